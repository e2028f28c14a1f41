using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace Smfbmj.IO;

/// <summary>
/// Copies an .xlsx file for the Excel reader, a row at a time. That reader gives an error such as #DIV/0! as an empty
/// cell and a formula that was never calculated as empty or 0, so both become text. Cells that hold only a format go.
/// </summary>
internal static class SheetXml
{
    public static Stream Clean(Stream workbook, long mostUnpacked, Dates dates)
    {
        using var source = new ZipArchive(workbook, ZipArchiveMode.Read, leaveOpen: true);
        if (source.Entries.Sum(entry => entry.Length) > mostUnpacked)
        {
            throw new InvalidDataException($"it unpacks to over {mostUnpacked} bytes; save it as CSV.");
        }

        Archives.RequireIntact(source);
        dates.CountsFrom1904 = IsSet(source, "workbookPr", "date1904");
        FileStream copy = Streams.Temporary();
        try
        {
            Copy(source, copy);
            copy.Position = 0;
            return copy;
        }
        catch
        {
            copy.Dispose();
            throw;
        }
    }

    private static void Copy(ZipArchive source, Stream copy)
    {
        // Programs that write formulas without calculating them set this, and store 0 for each.
        bool neverCalculated = IsSet(source, "calcPr", "fullCalcOnLoad");
        using var target = new ZipArchive(copy, ZipArchiveMode.Create, leaveOpen: true);
        foreach (ZipArchiveEntry entry in source.Entries)
        {
            using Stream from = entry.Open(),
                to = target.CreateEntry(entry.FullName, CompressionLevel.NoCompression).Open();
            if (
                entry.FullName.Contains("worksheets/", StringComparison.Ordinal)
                && entry.Name.EndsWith(".xml", StringComparison.Ordinal)
            )
            {
                CopySheet(from, to, neverCalculated);
            }
            else
            {
                from.CopyTo(to);
            }
        }
    }

    private static bool IsSet(ZipArchive workbook, string element, string attribute)
    {
        using Stream? part = workbook.GetEntry("xl/workbook.xml")?.Open();
        using XmlReader? xml = part is null ? null : XmlReader.Create(part);
        while (xml?.Read() == true && xml.LocalName != element) { }

        return xml?.GetAttribute(attribute) is "1" or "true";
    }

    private static void CopySheet(Stream from, Stream to, bool neverCalculated)
    {
        using XmlReader reader = XmlReader.Create(from);
        using XmlWriter writer = XmlWriter.Create(to, new() { NewLineHandling = NewLineHandling.Entitize });
        reader.MoveToContent();
        while (!reader.EOF)
        {
            if (
                reader is
                { NodeType: XmlNodeType.Element, LocalName: "worksheet" or "sheetData", IsEmptyElement: false }
            )
            {
                writer.WriteStartElement(reader.LocalName, reader.NamespaceURI);
                reader.Read();
            }
            else if (reader is { NodeType: XmlNodeType.Element, LocalName: "row" or "mergeCells" })
            {
                var element = (XElement)XNode.ReadFrom(reader);
                element.Elements(element.Name.Namespace + "c").ToList().ForEach(cell => Repair(cell, neverCalculated));
                (element.HasElements || element.Attribute("r") is null ? element : null)?.WriteTo(writer);
            }
            else if (reader.NodeType == XmlNodeType.EndElement)
            {
                writer.WriteEndElement();
                reader.Read();
            }
            else if (reader.Depth == 0 && reader.NodeType == XmlNodeType.Element)
            {
                writer.WriteNode(reader, defattr: false);
            }
            else
            {
                reader.Skip();
            }
        }
    }

    private static void Repair(XElement cell, bool neverCalculated)
    {
        XNamespace space = cell.Name.Namespace;
        string type = cell.Attribute("t")?.Value ?? "",
            value = cell.Element(space + "v")?.Value ?? "";
        if (
            cell.Element(space + "f") is not null
            && (value.Length == 0 ? type is not ("str" or "inlineStr") : neverCalculated && value == "0")
        )
        {
            cell.SetElementValue(space + "v", "#UNCALCULATED");
            cell.SetAttributeValue("t", "str");
        }
        else if (type == "e")
        {
            cell.SetAttributeValue("t", "str");
        }
        else if (!cell.HasElements && cell.Attribute("r") is not null)
        {
            cell.Remove();
        }
    }
}
