using Apache.Arrow;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;
using CsvHelper;
using ParquetSharp;
using ParquetSharp.Arrow;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>Hands a Parquet file to the readers as CSV. It is in the tool because its reader is a native library.</summary>
internal static class ParquetFiles
{
    /// <summary>Of the file and of its text, since a few bytes can state any number of rows.</summary>
    private const long MostBytes = 2_000_000_000;

    private const int RowsAtOnce = 4096;

    /// <summary>Any other stream is passed on as it is.</summary>
    /// <exception cref="InvalidDataException">It cannot be read, or is too large.</exception>
    public static Stream AsText(Stream stream) =>
        IO.Table.IsParquet(Streams.Peek(ref stream)) ? Convert(stream) : stream;

    private static FileStream Convert(Stream file)
    {
        FileStream text = Streams.Temporary();
        try
        {
            using (file)
            {
                using Stream whole = Streams.Whole(file, MostBytes, "Parquet file");
                Write(whole, text);
            }

            text.Position = 0;
            return text;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            text.Dispose();
            throw new InvalidDataException($"The Parquet file cannot be read: {Cause(error)}", error);
        }
    }

    private static string Cause(Exception error) =>
        error.Message switch
        {
            _ when error is InvalidDataException or NotSupportedException => error.Message,
            _ when error is DllNotFoundException or TypeInitializationException =>
                "its reader has no build for this platform; save it as CSV.",
            var text when text.Contains("crypt", StringComparison.OrdinalIgnoreCase) =>
                "it is encrypted; save it without encryption.",
            var text when text.Contains("NotImplemented", StringComparison.Ordinal) =>
                $"it uses a feature that the reader lacks. {text}",
            var text => $"it is damaged or cut short. {text}",
        };

    private static void Write(Stream parquet, Stream target)
    {
        using var properties = ReaderProperties.GetDefaultReaderProperties();
        using var layout = ArrowReaderProperties.GetDefault();
        properties.EnablePageChecksumVerification();

        // Nanoseconds would wrap Spark's times around outside the years 1677 to 2262.
        (layout.BatchSize, layout.PreBuffer, layout.CoerceInt96TimestampUnit) = (
            RowsAtOnce,
            false,
            Apache.Arrow.Types.TimeUnit.Microsecond
        );
        using var reader = new FileReader(parquet, properties, layout, leaveOpen: true);
        using (FileMetaData size = reader.ParquetReader.FileMetaData)
        {
            RequireWithinLimit((double)size.NumRows * size.NumColumns);
        }

        using IArrowArrayStream batches = reader.GetRecordBatchReader();
        using var csv = CsvWriter.Create(target, new() { Quoting = CsvQuoting.Always }, leaveOpen: true);
        void WriteLine(IEnumerable<string> cells)
        {
            cells.ToList().ForEach(csv.WriteField);
            csv.EndRecord();
        }

        WriteLine(batches.Schema.FieldsList.SelectMany(Headers));
        while (batches.ReadNextRecordBatchAsync().AsTask().GetAwaiter().GetResult() is { } next)
        {
            using RecordBatch batch = next;
            Func<int, string>[] columns = [.. batch.Arrays.SelectMany(ArrowCells.Columns)];
            for (int row = 0; row < batch.Length; row++)
            {
                WriteLine(columns.Select(cell => cell(row)));
                RequireWithinLimit(target.Position);
            }
        }
    }

    /// <summary>A struct's members are columns of their own, under its name and theirs.</summary>
    private static IEnumerable<string> Headers(Apache.Arrow.Field field) =>
        field.DataType is StructType members
            ? members.Fields.SelectMany(Headers).Select(name => $"{field.Name}.{name}")
            : [field.Name];

    private static void RequireWithinLimit(double bytes)
    {
        if (bytes > MostBytes)
        {
            throw new InvalidDataException($"as text it is over the limit of {MostBytes} bytes.");
        }
    }
}
