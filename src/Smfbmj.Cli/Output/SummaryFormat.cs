namespace Smfbmj.Cli;

/// <summary>How a result of several tables is printed.</summary>
internal enum SummaryFormat
{
    Table,
    Json,
}
