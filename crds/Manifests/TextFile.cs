using System.Text;

namespace Lintel.Crds.Manifests;

/// <summary>The one place where people's files become text.</summary>
public static class TextFile
{
    public const int LargestFile = 8 << 20;

    /// <exception cref="ManifestException">The file cannot be read, is too large, or is not Unicode.</exception>
    public static string Read(string path)
    {
        try
        {
            using var file = File.OpenRead(path);
            return Read(file, path);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new ManifestException(
                e is FileNotFoundException or DirectoryNotFoundException
                    ? $"{path}: no such file or folder"
                    : $"{path}: cannot be read: {(Directory.Exists(path) ? "it is a folder; name a file" : e.Message)}"
            );
        }
    }

    public static string Read(Stream stream, string name)
    {
        using var bytes = new MemoryStream();
        var buffer = new byte[16384];
        while (stream.Read(buffer) is > 0 and var count)
        {
            bytes.Write(buffer, 0, count);
            if (bytes.Length > LargestFile)
            {
                throw new ManifestException($"{name}: larger than {LargestFile >> 20} MiB; split it");
            }
        }

        return Decode(bytes.GetBuffer().AsSpan(0, (int)bytes.Length), name);
    }

    private static string Decode(ReadOnlySpan<byte> bytes, string name)
    {
        // Without a byte-order mark, UTF-16 shows by the zero half of its first, ASCII, character.
        Encoding encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => new UTF32Encoding(bigEndian: false, false, throwOnInvalidCharacters: true),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => new UnicodeEncoding(
                bigEndian: false,
                false,
                throwOnInvalidBytes: true
            ),
            [0xFE, 0xFF, ..] or [0, not 0, ..] => new UnicodeEncoding(
                bigEndian: true,
                false,
                throwOnInvalidBytes: true
            ),
            _ => new UTF8Encoding(false, throwOnInvalidBytes: true),
        };
        try
        {
            // Files joined with cat have a mark at the start of each part.
            return encoding
                .GetString(bytes)
                .TrimStart('\uFEFF')
                .Replace("\r\n", "\n")
                .Replace('\r', '\n')
                .Replace("\n\uFEFF", "\n");
        }
        catch (DecoderFallbackException e)
        {
            var line = bytes[..Math.Clamp(e.Index, 0, bytes.Length)].Count((byte)'\n') + 1;
            throw new ManifestException(
                $"{name}:{line}: not valid {encoding.WebName.ToUpperInvariant()}; save the file as UTF-8"
            );
        }
    }
}
