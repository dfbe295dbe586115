using Lintel.Keystone.Catalog;
using Lintel.Keystone.Discovery;

namespace Lintel.Keystone.Tests.Catalog;

/// <summary>A catalog URL and the versions that will do, in the form that the oracle reads.</summary>
internal sealed record DiscoveryQuestion(string Url, string? Least, string? Most, params string[] Allow)
{
    public string Project { get; } = "0123456789abcdef";

    public async Task<string?> AnswerAsync(VersionDiscovery discovery, string? microversion = null)
    {
        var wish = new VersionWish(
            (Least ?? Most) is null ? null : VersionRange.Parse($"{Least},{Most}"),
            [.. Allow.Select(status => Enum.Parse<VersionStatus>(status, ignoreCase: true))],
            VersionRange.Number(microversion)
        );
        try
        {
            return ProjectUrl.Fill(await discovery.ChooseAsync(ProjectUrl.ToTemplate(Url, Project), wish), Project);
        }
        catch (EndpointNotFoundException)
        {
            return null;
        }
    }

    public override string ToString() => $"{Url} {Least},{Most} {string.Join('+', Allow)}";
}
