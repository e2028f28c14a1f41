using System.IO.Compression;
using System.IO.Hashing;
using ICSharpCode.SharpZipLib;
using ICSharpCode.SharpZipLib.GZip;

namespace Smfbmj.IO;

/// <summary>Opens gzip and zip files.</summary>
internal static class Archives
{
    private const long MostBytes = 2_000_000_000;
    private const int MostFiles = 1000;

    /// <summary>The files in an archive, one open at a time. Anything else is its own one file, with no name.</summary>
    public static IEnumerable<(string Name, Stream Stream)> Files(Stream stream)
    {
        byte[] start = Streams.Peek(ref stream);
        if (start is not [0x50, 0x4B, 3, 4, ..])
        {
            yield return ("", Unpacked(start, stream));
            yield break;
        }

        using Stream whole = Streams.Whole(stream, MostBytes, "archive");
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

        RequireIntact(zip);
        foreach (ZipArchiveEntry entry in files)
        {
            Stream content = entry.Open();
            yield return (files.Length > 1 ? entry.FullName : "", Unpacked(Streams.Peek(ref content), content));
        }
    }

    /// <summary>The runtime does not check a zip file's CRCs, so a changed digit would be read as data.</summary>
    /// <exception cref="InvalidDataException">An entry is damaged, or they are too large.</exception>
    public static void RequireIntact(ZipArchive zip)
    {
        if (zip.Entries.Sum(entry => (double)entry.Length) > MostBytes)
        {
            throw new InvalidDataException($"The archive unpacks to over the limit of {MostBytes} bytes.");
        }

        foreach (ZipArchiveEntry entry in zip.Entries)
        {
            if (entry.IsEncrypted || !HasItsChecksum(entry))
            {
                throw new InvalidDataException(
                    entry.IsEncrypted
                        ? "The archive needs a password; unpack it first."
                        : $"The archive is damaged: {Names.Quote(entry.FullName)} fails its CRC check; download it again."
                );
            }
        }
    }

    private static bool HasItsChecksum(ZipArchiveEntry entry)
    {
        using Stream content = entry.Open();
        var checksum = new Crc32();
        try
        {
            checksum.Append(content);
            return checksum.GetCurrentHashAsUInt32() == entry.Crc32;
        }
        catch (InvalidDataException)
        {
            return false;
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

    /// <summary>The runtime's own gzip stream takes a file that is cut short for a whole one.</summary>
    private static Stream Unpacked(byte[] start, Stream stream)
    {
        if (start is not [0x1F, 0x8B, ..])
        {
            return start is [0x37, 0x7A, 0xBC, 0xAF, ..]
                ? throw new InvalidDataException("This is a 7z file; save what it holds as CSV, gzip or zip.")
                : stream;
        }

        try
        {
            using var gzip = new GZipInputStream(stream);
            return Streams.Whole(gzip, MostBytes, "unpacked file");
        }
        catch (Exception error) when (error is SharpZipBaseException or EndOfStreamException)
        {
            throw new InvalidDataException("The gzip file is damaged or cut short; download it again.", error);
        }
    }
}
