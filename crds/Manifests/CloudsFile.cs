using System.Text.Json.Nodes;
using Lintel.Keystone;
using Lintel.Keystone.Logins;

namespace Lintel.Crds.Manifests;

/// <summary>Reads clouds.yaml, with secure.yaml merged over it.</summary>
public static class CloudsFile
{
    /// <summary>One cloud's settings.</summary>
    /// <param name="files">Each file's name and text; later ones win.</param>
    /// <param name="name">Null when there is only one cloud.</param>
    /// <exception cref="FormatException">
    /// A file is not in the clouds.yaml format, or the cloud is missing or ambiguous.
    /// </exception>
    public static JsonObject ReadCloud(IEnumerable<(string Name, string Text)> files, string? name)
    {
        var clouds = new JsonObject();
        foreach (var (file, text) in files)
        {
            Merge(clouds, ReadClouds(file, text));
        }

        var names = clouds.Select(cloud => cloud.Key).ToList();
        if (name is null && names.Count != 1)
        {
            throw new FormatException(
                $"clouds.yaml has {names.Count} clouds ({string.Join(", ", names)}); name the cloud to use"
            );
        }

        name ??= names[0];
        if (clouds[name] is not JsonObject settings)
        {
            throw new FormatException($"clouds.yaml has no cloud {name}; {Spelling.Suggest(name, names)}");
        }

        return settings;
    }

    /// <summary>A cloud's login, under keystoneauth's option names.</summary>
    public static Dictionary<string, string> LoginOf(JsonObject cloud)
    {
        var auth = cloud["auth"] as JsonObject ?? [];
        var besideAuth = cloud.Where(setting => setting.Key is "auth_type" or "auth_methods");
        var options = new Dictionary<string, string>();
        foreach (var (key, value) in auth.Concat(besideAuth))
        {
            if (value is not (null or JsonObject))
            {
                options.TryAdd(key, value is JsonArray list ? string.Join(',', list) : value.ToString());
            }
        }

        // In clouds.yaml, a domain given with a project is not a second scope, but the user's and project's domain.
        if (options.Keys.Any(key => LoginOptions.NameOf(key) is "project_id" or "project_name"))
        {
            RenameOption(options, "domain_id", "default_domain_id");
            RenameOption(options, "domain_name", "default_domain_name");
        }

        if (cloud["default_domain"] is JsonValue fallback && !options.ContainsKey("default_domain_name"))
        {
            options.TryAdd("default_domain_id", fallback.ToString());
        }

        return options;
    }

    private static void RenameOption(Dictionary<string, string> options, string from, string to)
    {
        if (options.Remove(from, out var value))
        {
            options.TryAdd(to, value);
        }
    }

    private static JsonObject ReadClouds(string file, string text)
    {
        try
        {
            var documents = YamlReader.Read(text, file, typed: false);
            if (documents is not [{ Root: JsonObject root }] || root["clouds"] is not JsonObject clouds)
            {
                throw new FormatException($"{file} must be one document with clouds: at its top");
            }

            return clouds;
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
