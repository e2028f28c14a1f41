using System.Globalization;
using System.Text;
using Parquet;
using Parquet.Schema;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>Hands a Parquet file to the readers as CSV. It is in the tool because Parquet.Net cannot be trimmed.</summary>
internal static class ParquetFiles
{
    private const long MostBytes = 2_000_000_000;

    /// <summary>A row group is held in memory, and a few bytes can state any number of rows.</summary>
    private const long MostCellsInGroup = 100_000_000;

    /// <summary>Any other stream is passed on as it is.</summary>
    /// <exception cref="InvalidDataException">It is damaged, or too large.</exception>
    public static Stream AsText(Stream stream)
    {
        PeekedStream peeked = PeekedStream.Of(stream);
        return Table.IsParquet(peeked.Start) ? Convert(peeked) : peeked;
    }

    private static FileStream Convert(PeekedStream file)
    {
        FileStream text = PeekedStream.Temporary();
        try
        {
            using (file)
            {
                using Stream whole = file.Whole(MostBytes, "Parquet file");
                Write(whole, text).GetAwaiter().GetResult();
            }

            text.Position = 0;
            return text;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            text.Dispose();
            throw new InvalidDataException(
                $"The Parquet file cannot be read, and may be damaged or cut short: {error.Message}",
                error
            );
        }
    }

    private static async Task Write(Stream parquet, Stream target)
    {
        await using ParquetReader reader = await ParquetReader.CreateAsync(parquet);
        await using var csv = new StreamWriter(target, leaveOpen: true);
        DataField[] fields = Array.FindAll(reader.Schema.GetDataFields(), field => field.MaxRepetitionLevel == 0);
        void WriteLine(IEnumerable<string> cells) =>
            csv.WriteLine(string.Join(',', cells.Select(cell => $"\"{cell.Replace("\"", "\"\"")}\"")));

        WriteLine(fields.Select(field => field.Name));
        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            using ParquetRowGroupReader group = reader.OpenRowGroupReader(index);
            if (group.RowCount * fields.Length > MostCellsInGroup || target.Length > MostBytes)
            {
                throw new InvalidDataException(
                    $"it is over the limit of {MostCellsInGroup} cells in a row group, or {MostBytes} bytes as text."
                );
            }

            List<Func<int, string>> columns = [];
            foreach (DataField field in fields)
            {
                columns.Add(await Column(group, field));
            }

            for (int row = 0; row < group.RowCount; row++)
            {
                WriteLine(columns.Select(cell => cell(row)));
            }
        }
    }

    /// <summary>A column of a kind that no reader takes is left empty.</summary>
    private static Task<Func<int, string>> Column(ParquetRowGroupReader group, DataField field)
    {
        Task<Func<int, string>> Whole<T>()
            where T : struct, IConvertible =>
            Read<T>(group, field, count =>
                field is TimeDataField time
                    ? TimeOfDay(count.ToDouble(null), time.Precision)
                    : count.ToString(CultureInfo.InvariantCulture)
            );
        return Type.GetTypeCode(field.ClrType) switch
        {
            TypeCode.Double => Read<double>(group, field, Number),
            // By its shortest digits, so that 0.1 does not become 0.10000000149.
            TypeCode.Single => Read<float>(group, field, value =>
                Number(double.Parse(value.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture))
            ),
            TypeCode.Decimal => Read<decimal>(group, field, value => Number((double)value)),
            TypeCode.DateTime => Read<DateTime>(group, field, time =>
                Timestamp(time, field is DateTimeDataField { IsAdjustedToUTC: true })
            ),
            TypeCode.Boolean => Whole<bool>(),
            TypeCode.SByte => Whole<sbyte>(),
            TypeCode.Byte => Whole<byte>(),
            TypeCode.Int16 => Whole<short>(),
            TypeCode.UInt16 => Whole<ushort>(),
            TypeCode.Int32 => Whole<int>(),
            TypeCode.UInt32 => Whole<uint>(),
            TypeCode.Int64 => Whole<long>(),
            TypeCode.UInt64 => Whole<ulong>(),
            _ when field.ClrType == typeof(ReadOnlyMemory<char>) => Read<ReadOnlyMemory<char>>(group, field, text =>
                text.ToString()
            ),
            _ when field.ClrType == typeof(ReadOnlyMemory<byte>) => Read<ReadOnlyMemory<byte>>(group, field, bytes =>
                Names.Printable(Encoding.UTF8.GetString(bytes.Span))
            ),
            _ => Task.FromResult<Func<int, string>>(_ => ""),
        };
    }

    /// <summary>The values come without their nulls, whose places the definition levels give.</summary>
    private static async Task<Func<int, string>> Read<T>(
        ParquetRowGroupReader group,
        DataField field,
        Func<T, string> text
    )
        where T : struct
    {
        var (values, levels) = (new T[group.RowCount], new int[group.RowCount]);
        await group.ReadRawAsync<T>(
            field,
            values,
            field.MaxDefinitionLevel > 0 ? levels : (Memory<int>?)null,
            null,
            default
        );
        int next = 0;
        int[] places = Array.ConvertAll(levels, level => level == field.MaxDefinitionLevel ? next++ : -1);
        return row => places[row] < 0 ? "" : text(values[places[row]]);
    }

    private static string Number(double value) => double.IsNaN(value) ? "" : Numbers.Unambiguous(value);

    private static string Timestamp(DateTime time, bool isUtc) =>
        time.ToString(
            time.TimeOfDay == default ? "yyyy-MM-dd"
                : isUtc ? "yyyy-MM-dd HH:mm:ss'Z'"
                : "yyyy-MM-dd HH:mm:ss",
            CultureInfo.InvariantCulture
        );

    private static string TimeOfDay(double count, TimeUnitPrecision unit) =>
        TimeSpan
            .FromSeconds(
                count
                    / (
                        unit == TimeUnitPrecision.Millis ? 1e3
                        : unit == TimeUnitPrecision.Micros ? 1e6
                        : 1e9
                    )
            )
            .ToString(@"hh\:mm\:ss", CultureInfo.InvariantCulture);
}
