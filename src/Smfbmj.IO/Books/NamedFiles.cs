namespace Smfbmj.IO;

/// <summary>Reads a file that a book's cell names.</summary>
internal static class NamedFiles
{
    /// <summary>Null if there is no such file. A device or a pipe is none: it could keep the reader waiting.</summary>
    /// <exception cref="FormatException">It cannot be read.</exception>
    public static T? Read<T>(string path, Func<string, T> load)
        where T : class
    {
        try
        {
            return
                new FileInfo(path) is { Exists: true } file
                && (file.ResolveLinkTarget(true) as FileInfo ?? file).Length > 0
                ? load(path)
                : null;
        }
        catch (Exception error) when (error is IOException or InvalidDataException or UnauthorizedAccessException)
        {
            throw new FormatException(error.Message, error);
        }
    }
}
