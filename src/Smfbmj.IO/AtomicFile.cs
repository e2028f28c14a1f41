using System.Text;

namespace Smfbmj.IO;

/// <summary>Writes a file whole or not at all.</summary>
internal static class AtomicFile
{
    private const int MostLinks = 64;

    public static void Write(string path, string text)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        using (FileStream? stream = OpenIfStream(path))
        {
            if (stream is not null)
            {
                stream.Write(bytes);
                return;
            }
        }

        string target = RealPath(path),
            draft = DraftOf(target);
        try
        {
            using (var stream = new FileStream(draft, FileMode.CreateNew))
            {
                stream.Write(bytes);
                stream.Flush(flushToDisk: true);
            }

            if (!OperatingSystem.IsWindows() && File.Exists(target))
            {
                File.SetUnixFileMode(draft, File.GetUnixFileMode(target));
            }

            File.Move(draft, target, overwrite: true);
        }
        finally
        {
            if (File.Exists(draft))
            {
                File.Delete(draft);
            }
        }
    }

    /// <summary>Tries the folder, so that one that cannot be written is found before any long work.</summary>
    public static void CheckWritable(string path)
    {
        if (!IsDevice(path) && !MayBePipe(path))
        {
            File.Create(DraftOf(RealPath(path)), 1, FileOptions.DeleteOnClose).Dispose();
        }
    }

    public static bool AreSame(string path, string other) =>
        string.Equals(
            RealPath(path),
            RealPath(other),
            OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase
        );

    /// <summary>The file that a path leads to, through links to files and to folders.</summary>
    private static string RealPath(string path) => LinkChain(path).Last();

    /// <summary>The path, then what each link in turn makes of it. Every folder in them is real.</summary>
    private static IEnumerable<string> LinkChain(string path)
    {
        static string[] Parts(string text) =>
            text[Path.GetPathRoot(text)!.Length..]
                .Split(
                    [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar],
                    StringSplitOptions.RemoveEmptyEntries
                );
        string full = Path.GetFullPath(path),
            real = Path.GetPathRoot(full)!;
        Stack<string> left = new(Enumerable.Reverse(Parts(full)));
        int links = 0;
        while (left.TryPop(out string? part))
        {
            string next = Path.GetFullPath(Path.Combine(real, part));
            if (left.Count == 0)
            {
                yield return next;
            }

            if (new FileInfo(next).LinkTarget is { } target)
            {
                real =
                    ++links > MostLinks ? throw new IOException($"The links in {path} lead round in a circle.")
                    : Path.IsPathRooted(target) ? Path.GetPathRoot(target)!
                    : real;
                Enumerable.Reverse(Parts(target)).ToList().ForEach(left.Push);
            }
            else
            {
                real = next;
            }
        }

        yield return real;
    }

    private static string DraftOf(string target) => $"{target}.{Path.GetRandomFileName()}.tmp";

    private static bool IsDevice(string path) =>
        LinkChain(path)
            .Select(Path.GetDirectoryName)
            .Any(folder =>
                folder is "/dev" or "/dev/fd" or "/dev/pts" || folder == $"/proc/{Environment.ProcessId}/fd"
            );

    /// <summary>A named pipe looks like an empty file until it is opened.</summary>
    private static bool MayBePipe(string path) => new FileInfo(RealPath(path)) is { Exists: true, Length: 0 };

    /// <summary>A device, a pipe or an open descriptor is added to, never replaced or emptied.</summary>
    private static FileStream? OpenIfStream(string path)
    {
        bool device = IsDevice(path);
        FileStream? stream =
            device || MayBePipe(path) ? new(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite, 0) : null;
        if (stream is { CanSeek: true } && !device)
        {
            stream.Dispose();
            return null;
        }

        return stream;
    }
}
