namespace Smfbmj.IO;

/// <summary>
/// An option chain file as it was downloaded, from any vendor: text, a workbook or JSON, also in gzip or zip.
/// A table of zero rates can go beside one.
/// </summary>
public sealed class ChainFile
{
    private const int SampleRows = 200;

    private readonly List<string> warnings = [];
    private readonly List<string> layouts = [];
    private readonly List<RateTable> rates = [];
    private readonly List<Snapshot> snapshots = [];
    private readonly ChainOptions options;

    private ChainFile(Stream stream, ChainOptions options)
    {
        this.options = options;
        var names = new HeaderKeys(options.Columns);
        InvalidDataException? refusal = null;
        foreach (var (name, file) in Archives.Files(stream))
        {
            try
            {
                ReadTable(file, names, warning =>
                    warnings.Add(name.Length == 0 ? warning : $"{Names.Quote(name)}: {warning}")
                );
            }
            catch (InvalidDataException error) when (name.Length > 0)
            {
                // An archive may hold a licence or other tables beside its chain.
                warnings.Add($"Skipped {Names.Quote(name)}: {error.Message}");
                refusal = refusal?.Message.Length > error.Message.Length ? refusal : error;
            }
        }

        Layout = layouts.Count > 0 ? string.Join(", ", layouts.Distinct()) : throw refusal!;
        Chains = [.. ChainMerge.Join(snapshots).Select(snapshot => new ChainAssembly(snapshot, options, Warn).Build())];
    }

    /// <summary>The layout that was recognised, in words.</summary>
    public string Layout { get; }

    /// <summary>One chain for each market date; none for a table of rates.</summary>
    public IReadOnlyList<OptionChain> Chains { get; }

    /// <summary>What was skipped or assumed.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>Reads a file.</summary>
    /// <exception cref="InvalidDataException">It is in no known layout, or lacks something that the options must give.</exception>
    public static ChainFile Read(string path, ChainOptions? options = null)
    {
        try
        {
            return Read(File.OpenRead(path), options);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{path}: {error.Message}", error);
        }
    }

    /// <summary>Reads a stream, and closes it.</summary>
    /// <exception cref="InvalidDataException">It is in no known layout, or lacks something that the options must give.</exception>
    public static ChainFile Read(Stream stream, ChainOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        using (stream)
        {
            return new ChainFile(stream, options ?? new ChainOptions());
        }
    }

    /// <summary>
    /// The chains of several files, for one fit. Files of one date that hold different options, such as its calls
    /// and its puts, become one chain, and a table of zero rates serves the chains of its dates.
    /// </summary>
    /// <exception cref="InvalidDataException">They have several underlyings, or a table of rates serves no chain.</exception>
    public static IReadOnlyList<OptionChain> Combine(IReadOnlyList<ChainFile> files)
    {
        ArgumentNullException.ThrowIfNull(files);
        ChainFile Owner(Snapshot joined) =>
            files.First(file =>
                file.snapshots.Exists(own => ReferenceEquals(own.Listings[0].Series, joined.Listings[0].Series))
            );
        List<OptionChain> chains = files is [var only]
            ? [.. only.Chains]
            :
            [
                .. ChainMerge
                    .Join(files.SelectMany(file => file.snapshots))
                    .Select(joined => new ChainAssembly(joined, Owner(joined).options, _ => { }).Build()),
            ];
        return files.SelectMany(file => file.rates).Aggregate(chains, (served, table) => table.Serve(served));
    }

    private void Warn(string warning) =>
        warnings.AddRange(warnings.Contains(warning) || warnings.Count > 50 ? [] : [warning]);

    private void ReadTable(Stream file, HeaderKeys names, Action<string> warn)
    {
        using (file)
        {
            using var table = new Table(
                file,
                names.IsKnown,
                "an option chain with strikes, expiries, bids and asks; name other headers with --column FIELD=HEADER",
                warn,
                isChain: true
            );
            if (RateTable.Matches(table.Keys) && options.Columns.Count == 0)
            {
                rates.Add(RateTable.Read(table, options, warn));
                layouts.Add(rates[^1].Unit is null or RateUnits.Percent ? "zero rates in percent" : "zero rates");
                return;
            }

            ChainColumns Columns(Table of) => new(of, names, of.Peek(SampleRows));
            ChainColumns columns = Columns(table);
            using Table quotes = VolatilityMatrix.Unpivot(table, columns, options, warn);
            columns = quotes == table ? columns : Columns(quotes);
            snapshots.AddRange(new ChainReader(quotes, columns, options, warn).Read());
            layouts.Add(columns.Layout.Name);
        }
    }
}
