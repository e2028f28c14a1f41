namespace Smfbmj.IO;

/// <summary>Prices a book's rows as they are read, a batch at a time, so that a book of any length fits in memory.</summary>
public sealed record BookPricer
{
    private const int RowsAtOnce = 2048;
    private const int CharactersAtOnce = 4_000_000;

    /// <summary>How to price.</summary>
    public PricingOptions Options { get; init; } = new();

    /// <summary>Whether each row gets its Greeks.</summary>
    public bool WithGreeks { get; init; }

    /// <summary>Whether each call and put gets the implied volatility of its price.</summary>
    public bool WithImplied { get; init; }

    /// <summary>Whether each autocall gets its probabilities and its par coupon.</summary>
    public bool WithRedemption { get; init; }

    /// <summary>The rows in order, in batches. A bad row fails alone. Progress runs from 0 to 1 in each batch.</summary>
    public IEnumerable<IReadOnlyList<PricedRow>> Price(
        BookReader book,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(book);
        return Batches(book.Read(), row => row, cancellationToken)
            .Select(rows =>
            {
                PricedRow[] priced = Price(rows, progress, cancellationToken);
                priced = WithImplied
                    ? InParallel(priced, row => AddImplied(row, cancellationToken), progress, cancellationToken)
                    : priced;
                return Array.ConvertAll(priced, row => AddRedemption(row, cancellationToken).WithSourceMessage());
            });
    }

    /// <summary>The implied volatility of the number in each row's price column. A row that has none fails.</summary>
    /// <param name="book">It needs no model.</param>
    /// <param name="price">For rows that give none.</param>
    /// <param name="progress">From 0 to 1 in each batch.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InvalidDataException">Nothing gives a price.</exception>
    public IEnumerable<IReadOnlyList<PricedRow>> Implied(
        BookReader book,
        double? price = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(book);
        PricedRow Solve((BookRow Row, double Price) quote)
        {
            var row = new PricedRow(quote.Row, new() { Price = quote.Price, Status = PricingStatus.Ok });
            row = quote.Row.Trade is { } trade ? Imply(row, trade, cancellationToken) : row;
            return (
                row.Implied?.Reason is null
                    ? row
                    : row with
                    {
                        Valuation = row.Valuation with { Status = PricingStatus.Failed },
                    }
            ).WithSourceMessage();
        }

        return Batches(book.ReadQuotes(price), quote => quote.Row, cancellationToken)
            .Select(quotes => InParallel(quotes, Solve, progress, cancellationToken));
    }

    private static IEnumerable<List<T>> Batches<T>(
        IEnumerable<T> items,
        Func<T, BookRow> rowOf,
        CancellationToken cancellation
    )
    {
        (List<T> batch, int characters) = ([], 0);
        foreach (T item in items)
        {
            cancellation.ThrowIfCancellationRequested();
            batch.Add(item);
            characters += rowOf(item).Cells.Sum(cell => cell.Length + 16);
            if (batch.Count == RowsAtOnce || characters > CharactersAtOnce)
            {
                yield return batch;
                (batch, characters) = ([], 0);
            }
        }

        yield return batch;
    }

    /// <summary>Other contracts have none to miss, so only a call or a put gets a message.</summary>
    private static PricedRow AddImplied(PricedRow row, CancellationToken cancellation) =>
        row is { HasPrice: true, Source.Trade: { Contract.IsStock: false } trade }
        && Core.Implied.applies(trade.Contract.Inner)
            ? Imply(row, trade, cancellation)
            : row;

    private static PricedRow Imply(PricedRow row, Trade trade, CancellationToken cancellation)
    {
        var (found, code) = (default(ImpliedVolatility), MessageCode.NoSolution);
        try
        {
            found = Pricer.Implied(
                trade.Contract,
                trade.Market,
                row.Valuation.Price,
                row.Valuation.Error,
                cancellation
            );
        }
        catch (Core.RefusalException refused)
        {
            (found, code) = (
                new(null, Names.Reason(refused).TrimEnd('.')),
                Mirror<Core.Code, MessageCode>.Of(refused.Refusal.Code)
            );
        }

        return row with
        {
            Implied = found,
            Valuation = found.Reason is null
                ? row.Valuation
                : row.Valuation.With(code, $"There is no implied volatility: {found.Reason}."),
        };
    }

    private PricedRow[] Price(List<BookRow> rows, IProgress<double>? progress, CancellationToken cancellation)
    {
        Trade[] trades = [.. rows.Where(row => row.Trade is not null).Select(row => row.Trade!.Value)];
        var (prices, greeks, next) = (new Valuation[trades.Length], new Greeks[trades.Length], -1);
        if (WithGreeks)
        {
            Pricer.Greeks(trades, greeks, Options, progress, cancellation);
        }
        else
        {
            Pricer.Price(trades, prices, Options, progress, cancellation);
        }

        return
        [
            .. rows.Select(row =>
                row.Trade is null
                    ? new PricedRow(row, default)
                    : new(row, greeks[++next]?.Valuation ?? prices[next]) { Greeks = greeks[next] }
            ),
        ];
    }

    private PricedRow AddRedemption(PricedRow row, CancellationToken cancellation)
    {
        if (
            !WithRedemption
            || row is not { HasPrice: true, Source.Trade: { Contract.Payoff: PayoffKind.Autocall } trade }
        )
        {
            return row;
        }

        try
        {
            PricingOptions own = Options.For(trade);
            row = row with
            {
                Redemption = Pricer.Redemption(trade.Contract, trade.Model, trade.Market, own, cancellation),
            };
            row = row with
            {
                ParCoupon = Pricer.ParCoupon(trade.Contract, trade.Model, trade.Market, own, cancellation),
            };
            return (row.Redemption.Message ?? row.ParCoupon.Message) is { } doubt
                ? Doubted(MessageCode.MissedTolerance, $"In its probabilities or its par coupon: {doubt}")
                : row;
        }
        catch (Core.RefusalException refused)
        {
            return Doubted(Mirror<Core.Code, MessageCode>.Of(refused.Refusal.Code), refused.Message);
        }

        PricedRow Doubted(MessageCode code, string reason) =>
            row with
            {
                Valuation = row.Valuation.With(code, reason, isDoubt: true),
            };
    }

    private PricedRow[] InParallel<T>(
        IReadOnlyList<T> items,
        Func<T, PricedRow> work,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        var (results, done) = (new PricedRow[items.Count], 0);
        ParallelOptions threads = new()
        {
            MaxDegreeOfParallelism = Options.Threads ?? Environment.ProcessorCount,
            CancellationToken = cancellation,
        };
        Parallel.For(0, items.Count, threads, i =>
        {
            results[i] = work(items[i]);
            progress?.Report((double)Interlocked.Increment(ref done) / items.Count);
        });
        return results;
    }
}
