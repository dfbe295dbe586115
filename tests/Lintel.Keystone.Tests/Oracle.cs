using System.Text.Json;

namespace Lintel.Keystone.Tests;

/// <summary>The Python originals, as tests/lab/openstack/oracle runs them: one process for all of a test's questions.</summary>
internal static class Oracle
{
    public static Task<(T Question, bool? Answer)[]> AskAsync<T>(string subject, IReadOnlyList<T> questions) =>
        AskAsync<T, bool?>(subject, questions);

    public static async Task<(T Question, TAnswer Answer)[]> AskAsync<T, TAnswer>(
        string subject,
        IReadOnlyList<T> questions
    )
    {
        var command = new Command(Repository.PathOf("tests/lab/openstack/oracle"), subject)
        {
            Input = JsonSerializer.Serialize(questions, JsonSerializerOptions.Web),
        };
        var answers = JsonSerializer.Deserialize<TAnswer[]>(await command.OutputAsync())!;
        Assert.Equal(questions.Count, answers.Length);
        return [.. questions.Zip(answers)];
    }
}
