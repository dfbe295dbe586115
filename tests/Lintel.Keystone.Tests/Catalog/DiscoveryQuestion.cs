using Lintel.Keystone.Catalog;
using Lintel.Keystone.Discovery;

namespace Lintel.Keystone.Tests.Catalog;

/// <summary>A catalog URL and the acceptable versions, in the form that the oracle reads.</summary>
internal sealed record DiscoveryQuestion(string Url, string? Least, string? Most, params string[] Allow)
{
    public string Project { get; } = "0123456789abcdef";

    public async Task<string?> AnswerAsync(VersionDiscovery discovery, string? microversion = null)
    {
        var range = Least is null && Most is null ? null : VersionRange.Parse($"{Least},{Most}");
        var allowed = Allow.Select(status => Enum.Parse<VersionStatus>(status, ignoreCase: true)).ToList();
        var wish = new VersionWish(range, allowed, VersionRange.Number(microversion));
        try
        {
            var template = await discovery.ChooseAsync(ProjectUrl.ToTemplate(Url, Project), wish);
            return ProjectUrl.Fill(template, Project);
        }
        catch (EndpointNotFoundException)
        {
            return null;
        }
    }

    public override string ToString() => $"{Url} {Least},{Most} {string.Join('+', Allow)}";
}
