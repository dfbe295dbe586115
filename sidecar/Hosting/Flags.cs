using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using Lintel.Crds.Values;
using Lintel.Sidecar.Forwarding;
using Lintel.Sidecar.Http;

namespace Lintel.Sidecar.Hosting;

/// <summary>Options whose values are checked as they are parsed, with a message that names the flag.</summary>
internal static class Flags
{
    public static Option<T?> One<T>(string name, string value, string description, Func<string, T> parse) =>
        new(name)
        {
            HelpName = value,
            Description = description,
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = result => ParseAll(result, name, parse).FirstOrDefault(),
        };

    public static Option<T[]> Many<T>(string name, string value, string description, Func<string, T> parse) =>
        new(name)
        {
            HelpName = value,
            Description = description,
            CustomParser = result => ParseAll(result, name, parse),
        };

    public static Option<T> Required<T>(this Option<T> option)
    {
        option.Required = true;
        return option;
    }

    public static IPEndPoint ParseEndpoint(string text)
    {
        var any = Socket.OSSupportsIPv6 ? "[::]" : "0.0.0.0";
        var (host, port) = HostPort.Parse(text is ['*', ':', ..] or [':', ..] ? any + text.TrimStart('*') : text);
        return new IPEndPoint(host == "localhost" ? IPAddress.Loopback : ParseAddress(host), port);
    }

    public static IPEndPoint[] ParseListen(string text) =>
        text.StartsWith("external:", StringComparison.Ordinal)
            ? [.. Addresses.External(HostPort.Parse(text).Port)]
            : [ParseEndpoint(text)];

    public static IPEndPoint ParseLoopback(string text) =>
        ParseEndpoint(text) is var endpoint && IPAddress.IsLoopback(endpoint.Address)
            ? endpoint
            : throw new FormatException(
                "whoever reaches it acts with the egress login, so it must be on loopback, such as 127.0.0.1:14082"
            );

    public static IPAddress ParseAddress(string text) =>
        IPAddress.TryParse(text, out var address)
            ? address
            : throw new FormatException($"\"{text}\" is not an IP address");

    public static Uri ParseOrigin(string text) =>
        HttpUrl.Parse(text).Uri is { AbsolutePath: "/" } origin
            ? origin
            : throw new FormatException("give no path: requests are forwarded with the path they came with");

    public static LogLevel? ParseLogLevel(string text) =>
        text switch
        {
            "debug" => LogLevel.Debug,
            "info" => LogLevel.Information,
            "warn" => LogLevel.Warning,
            "error" => LogLevel.Error,
            _ => throw new FormatException($"\"{text}\" is not a level; use debug, info, warn or error"),
        };

    public static UpstreamReuse? ParseReuse(string text) =>
        text switch
        {
            "safe" => UpstreamReuse.Safe,
            "always" => UpstreamReuse.Always,
            "never" => UpstreamReuse.Never,
            _ => throw new FormatException($"\"{text}\" is not a mode; use safe, always or never"),
        };

    public static Duration ParseIdleTimeout(string text) =>
        Duration.Parse(text) is { Value.TotalSeconds: >= 1 } timeout
            ? timeout
            : throw new FormatException("it must be 1s or more");

    private static T[] ParseAll<T>(System.CommandLine.Parsing.ArgumentResult result, string name, Func<string, T> parse)
    {
        try
        {
            return [.. result.Tokens.Select(token => parse(token.Value))];
        }
        catch (FormatException e)
        {
            result.AddError($"{name}: {e.Message}");
            return [];
        }
    }
}
