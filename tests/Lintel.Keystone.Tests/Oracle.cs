using System.Text.Json;

namespace Lintel.Keystone.Tests;

internal sealed record Answered<TQuestion, TAnswer>(TQuestion Question, TAnswer Answer);

/// <summary>
/// Asks the Python libraries that Lintel must agree with, through tests/lab/openstack/oracle. One process answers all
/// of a test's questions.
/// </summary>
internal static class Oracle
{
    public static Task<Answered<T, bool?>[]> AskAsync<T>(string subject, IReadOnlyList<T> questions) =>
        AskAsync<T, bool?>(subject, questions);

    public static async Task<Answered<T, TAnswer>[]> AskAsync<T, TAnswer>(string subject, IReadOnlyList<T> questions)
    {
        var command = new Command(Repository.PathOf("tests/lab/openstack/oracle"), subject)
        {
            Input = JsonSerializer.Serialize(questions, JsonSerializerOptions.Web),
        };
        var answers = JsonSerializer.Deserialize<TAnswer[]>(await command.OutputAsync())!;
        Assert.Equal(questions.Count, answers.Length);
        return [.. questions.Zip(answers, (question, answer) => new Answered<T, TAnswer>(question, answer))];
    }
}
