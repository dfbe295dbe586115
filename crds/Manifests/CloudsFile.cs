using System.Text.Json.Nodes;
using Lintel.Keystone;
using Lintel.Keystone.Logins;

namespace Lintel.Crds.Manifests;

/// <summary>Reads clouds.yaml, with secure.yaml laid over it.</summary>
public static class CloudsFile
{
    /// <summary>One cloud's settings.</summary>
    /// <param name="files">Each file's name and text; later ones win.</param>
    /// <param name="name">Null when there is only one cloud.</param>
    /// <exception cref="FormatException">The files are not clouds.yaml, or the choice is not clear.</exception>
    public static JsonObject ReadCloud(IEnumerable<(string Name, string Text)> files, string? name)
    {
        var clouds = new JsonObject();
        foreach (var (file, text) in files)
        {
            Merge(clouds, ReadClouds(file, text));
        }

        var names = clouds.Select(cloud => cloud.Key).ToList();
        name ??= names is [var only]
            ? only
            : throw new FormatException(
                $"clouds.yaml has {names.Count} clouds ({string.Join(", ", names)}); name the cloud to use"
            );
        return clouds[name] as JsonObject
            ?? throw new FormatException($"clouds.yaml has no cloud {name}; {Spelling.Suggest(name, names)}");
    }

    /// <summary>A cloud's login, under keystoneauth's option names.</summary>
    public static Dictionary<string, string> LoginOf(JsonObject cloud)
    {
        var options = (cloud["auth"] as JsonObject ?? [])
            .Concat(cloud.Where(setting => setting.Key is "auth_type" or "auth_methods"))
            .Where(option => option.Value is not (null or JsonObject))
            .DistinctBy(option => option.Key)
            .ToDictionary(
                option => option.Key,
                option => option.Value is JsonArray list ? string.Join(',', list) : option.Value!.ToString()
            );
        // In these files a domain beside a project is no second scope: it is where the user and the project are.
        if (options.Keys.Any(key => LoginOptions.NameOf(key) is "project_id" or "project_name"))
        {
            foreach (var key in (string[])["domain_id", "domain_name"])
            {
                if (options.Remove(key, out var domain))
                {
                    options.TryAdd($"default_{key}", domain);
                }
            }
        }

        if (cloud["default_domain"] is JsonValue fallback && !options.ContainsKey("default_domain_name"))
        {
            options.TryAdd("default_domain_id", fallback.ToString());
        }

        return options;
    }

    private static JsonObject ReadClouds(string file, string text)
    {
        try
        {
            return
                YamlReader.Read(text, file, typed: false) is [{ Root: JsonObject root }]
                && root["clouds"] is JsonObject clouds
                ? clouds
                : throw new FormatException($"{file} must be one document with clouds: at its top");
        }
        catch (ManifestException e)
        {
            throw new FormatException(e.Message);
        }
    }

    private static void Merge(JsonObject into, JsonObject from)
    {
        foreach (var (key, value) in from)
        {
            if (into[key] is JsonObject inner && value is JsonObject more)
            {
                Merge(inner, more);
            }
            else
            {
                into[key] = value?.DeepClone();
            }
        }
    }
}
