namespace Smfbmj.Cli;

/// <summary>How rows are printed.</summary>
internal enum Format
{
    Table,
    Csv,
    Json,
}
