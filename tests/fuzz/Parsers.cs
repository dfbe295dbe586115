using System.Buffers;
using Lintel.Cli.Importing;
using Lintel.Crds.Manifests;
using Lintel.Crds.Values;
using Lintel.Keystone.Policy;
using Lintel.Sidecar.Counting;
using Lintel.Sidecar.Memcached;
using Lintel.Sidecar.Paths;
using Lintel.Sidecar.Tests.Forwarding;

namespace Lintel.Fuzz;

/// <summary>Each parser may refuse its input with its own exception. Any other exception, a broken promise or a hang is a finding.</summary>
internal static class Parsers
{
    public static readonly Dictionary<string, Action<Stream>> All = new()
    {
        ["rule"] = Text<FormatException>(ReadRules),
        ["path"] = Text<FormatException>(ReadPath),
        ["rate"] = Text<FormatException>(ReadRate),
        ["ini"] = Text<ManifestException>(text =>
            _ = new ImportSources([("a.conf", $"[keystone_authtoken]\n{text}")], null, new())
        ),
        ["openrc"] = Text<ManifestException>(text => _ = OpenRc.Read(text, "openrc", new()).ToList()),
        ["yaml"] = Text<ManifestException>(text => _ = new ResourceSet(ManifestReader.Read(text, "a.yaml"))),
        ["memcached"] = Refusing<MemcachedException>(ReadResponses),
        ["response"] = ReadResponse,
    };

    private static Action<Stream> Text<TRefusal>(Action<string> parse)
        where TRefusal : Exception => Refusing<TRefusal>(input => parse(new StreamReader(input).ReadToEnd()));

    private static Action<Stream> Refusing<TRefusal>(Action<Stream> parse)
        where TRefusal : Exception =>
        input =>
        {
            try
            {
                parse(input);
            }
            catch (TRefusal)
            {
                // As it should.
            }
        };

    private static void Require(bool promise)
    {
        if (!promise)
        {
            throw new InvalidOperationException("A promise is broken.");
        }
    }

    // Each line is a rule, named by its number.
    private static void ReadRules(string text) =>
        _ = new RuleBook(text.Split('\n').Index().ToDictionary(line => $"{line.Index}", line => line.Item))
            .Named("0")
            .TargetKeys.ToList();

    // A pattern, and on the next line a request's path.
    private static void ReadPath(string text)
    {
        var lines = text.Split('\n');
        var pattern = PathPattern.Parse(lines[0]);
        var index = new PathIndex([pattern]);
        foreach (
            var path in PathReadings
                .All("/" + lines[^1])
                .Where(path => pattern.Matches(path) || pattern.Matches(path, loosely: true))
        )
        {
            Require(pattern.Matches(path, loosely: true) && index.Find(path, new ulong[1]).MoveNext());
            Require(pattern.Variables.All(name => !pattern.Capture(path, name).IsEmpty));
        }
    }

    // A rate, and on the next line a duration.
    private static void ReadRate(string text)
    {
        var lines = text.Split('\n');
        var pace = Pace.Of(Rate.Parse(lines[0]), null, Duration.Parse(lines[^1]).Value);
        Require(pace is { Step: > 0, Credit: >= 0, MaxWait: >= 0 });
    }

    // However the bytes arrive, the same message must come of them.
    private static void ReadResponse(Stream input)
    {
        using var bytes = new MemoryStream();
        input.CopyTo(bytes);
        var whole = ParsedResponse.From(bytes.ToArray(), step: int.MaxValue);
        Require(whole == ParsedResponse.From(bytes.ToArray(), step: 3));
        Require(!whole.Fields.AsSpan().ContainsAny('\r', '\0'));
    }

    private static void ReadResponses(Stream input)
    {
        using var bytes = new MemoryStream();
        input.CopyTo(bytes);
        var buffer = new ReadOnlySequence<byte>(bytes.ToArray());
        for (var before = buffer.Length; MemcachedResponse.TryRead(ref buffer, out _); before = buffer.Length)
        {
            Require(buffer.Length < before);
        }
    }
}
