namespace Smfbmj.IO;

/// <summary>
/// What the Excel reader keeps to itself of an old .xls file: which cells hold an error such as #N/A, since it gives
/// those as empty, and which year the days are counted from. Both are found by the bytes of their records.
/// </summary>
internal sealed class XlsRecords
{
    private readonly ILookup<long, int> errorsByLine;

    /// <param name="file">It is read whole, and left at its start.</param>
    public XlsRecords(Stream file)
    {
        byte[] bytes = new byte[file.Length];
        file.ReadExactly(bytes);
        file.Position = 0;
        CountsFrom1904 = bytes.AsSpan().IndexOf<byte>([0x22, 0, 2, 0, 1, 0, 0x0E, 0, 2, 0]) >= 0;
        errorsByLine = Enumerable
            .Range(0, bytes.Length)
            .Where(at => IsError(bytes.AsSpan(at)))
            .ToLookup(at => 1L + BitConverter.ToUInt16(bytes, at + 4), at => (int)BitConverter.ToUInt16(bytes, at + 6));
    }

    /// <summary>The record Date1904 says so, just before CalcPrecision.</summary>
    public bool CountsFrom1904 { get; }

    /// <summary>A record does not name its sheet, so only a cell that reads as empty is marked.</summary>
    public void MarkErrors(Row row)
    {
        foreach (int column in errorsByLine[row.Line].Where(at => at < row.Cells.Length && row[at].Length == 0))
        {
            row.Cells[column] = "#ERROR";
        }
    }

    /// <summary>A BoolErr or a Formula record: its type and length, the cell's row, column and format, and an error.</summary>
    private static bool IsError(ReadOnlySpan<byte> start) =>
        start
            is [0x05, 0x02, 8, 0, _, _, _, 0, _, _, _, 1, ..]
                or [0x06, 0, _, _, _, _, _, 0, _, _, 2, 0, _, 0, 0, 0, 0xFF, 0xFF, ..];
}
