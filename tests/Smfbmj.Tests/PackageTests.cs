using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Text.RegularExpressions;

namespace Smfbmj.Tests;

public class PackageTests
{
    [Fact]
    public void The_core_calls_no_printf_which_trimming_would_break()
    {
        using var file = new PEReader(File.OpenRead("Smfbmj.Core.dll"));
        MetadataReader metadata = file.GetMetadataReader();
        string[] used =
        [
            .. metadata.TypeReferences.Select(type => metadata.GetString(metadata.GetTypeReference(type).Name)),
        ];
        Assert.Contains("FSharpOption`1", used);
        Assert.DoesNotContain(used, name => name.StartsWith("Printf"));
    }

    [Theory]
    [InlineData("Smfbmj.Core.dll")]
    [InlineData("Smfbmj.dll")]
    [InlineData("Smfbmj.IO.dll")]
    [InlineData("Smfbmj.Cluster.dll")]
    public void An_assembly_holds_its_symbols_and_sources_and_no_path_of_the_builder(string name)
    {
        var embeddedSource = new Guid("0E8A571B-6926-466E-B4AD-8AB04611F5FE");
        using var file = new PEReader(File.OpenRead(name));
        using var provider = file.ReadEmbeddedPortablePdbDebugDirectoryData(
            file.ReadDebugDirectory().Single(entry => entry.Type == DebugDirectoryEntryType.EmbeddedPortablePdb)
        );
        MetadataReader symbols = provider.GetMetadataReader();
        var ours = symbols.Documents.Where(document =>
            Regex.IsMatch(symbols.GetString(symbols.GetDocument(document).Name), @"^/_/src/.*\.[cf]s$")
        );
        Assert.NotEmpty(ours);
        Assert.All(ours, document =>
            Assert.Contains(symbols.GetCustomDebugInformation(document), item =>
                symbols.GetGuid(symbols.GetCustomDebugInformation(item).Kind) == embeddedSource
            )
        );
    }

    [Fact]
    public void The_pricing_packages_do_not_depend_on_the_cluster() =>
        Assert.All([typeof(Pricer), typeof(BookReader)], type =>
            Assert.DoesNotContain(type.Assembly.GetReferencedAssemblies(), used =>
                used.Name!.Contains("Akka") || used.Name.Contains("Cluster")
            )
        );

    [Fact]
    public void The_packages_readme_links_to_no_file_of_the_repository() =>
        Assert.DoesNotMatch(@"\]\((?!https://)", File.ReadAllText("manual/package.md"));
}
