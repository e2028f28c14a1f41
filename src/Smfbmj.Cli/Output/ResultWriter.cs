using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>Prints priced rows as they come.</summary>
internal abstract class ResultWriter
{
    public abstract void Write(List<PricedRow> rows);

    public virtual void Finish() { }
}
