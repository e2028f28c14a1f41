using System.IO.Compression;

namespace Smfbmj.IO;

/// <summary>Opens gzip and zip files.</summary>
internal static class Packed
{
    private const long MostBytes = 2_000_000_000;
    private const int MostFiles = 1000;

    /// <summary>The files in an archive, one open at a time. Anything else is its own one file, with no name.</summary>
    public static IEnumerable<(string Name, Stream Stream)> Files(Stream stream)
    {
        PeekedStream outer = PeekedStream.Of(stream);
        if (outer.Start is not [0x50, 0x4B, 3, 4, ..])
        {
            yield return ("", Unpacked(outer));
            yield break;
        }

        using Stream whole = outer.Whole(MostBytes, "archive");
        using ZipArchive zip = Open(whole);
        if (zip.Entries.Any(entry => entry.FullName.StartsWith("xl/", StringComparison.Ordinal)))
        {
            whole.Position = 0;
            yield return ("", whole);
            yield break;
        }

        ZipArchiveEntry[] files = [.. zip.Entries.Where(entry => entry.Length > 0 && entry.Name is not ['.', ..])];
        if (files.Length is 0 or > MostFiles)
        {
            throw new InvalidDataException(
                $"The archive has {files.Length} files; it must have from 1 to {MostFiles}."
            );
        }

        foreach (ZipArchiveEntry entry in files)
        {
            yield return (files.Length > 1 ? entry.FullName : "", Unpacked(PeekedStream.Of(entry.Open())));
        }
    }

    private static ZipArchive Open(Stream whole)
    {
        try
        {
            return new(whole, ZipArchiveMode.Read, leaveOpen: true);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"The archive or workbook is damaged or cut short: {error.Message}", error);
        }
    }

    /// <summary>The runtime takes a gzip file that is cut short for a whole one, so its stated length is checked.</summary>
    private static Stream Unpacked(PeekedStream stream)
    {
        if (stream.Start is not [0x1F, 0x8B, ..])
        {
            return stream.Start is [0x37, 0x7A, 0xBC, 0xAF, ..] or [(byte)'P', (byte)'A', (byte)'R', (byte)'1', ..]
                ? throw new InvalidDataException(
                    "This is a 7z or Parquet file; save what it holds as CSV, gzip or zip."
                )
                : stream;
        }

        using Stream packed = stream.Whole(MostBytes, "archive");
        using var gzip = PeekedStream.Of(new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true));
        Stream plain = gzip.Whole(MostBytes, "unpacked file");
        packed.Seek(-4, SeekOrigin.End);

        // Files that were joined state the length of the last one only.
        if (new BinaryReader(packed).ReadUInt32() > plain.Length)
        {
            plain.Dispose();
            throw new InvalidDataException("The gzip file is cut short; download it again.");
        }

        return plain;
    }
}
