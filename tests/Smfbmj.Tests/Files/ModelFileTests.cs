namespace Smfbmj.Tests;

public class ModelFileTests
{
    private static readonly string VersionOne = File.ReadAllText("model-version-1.json");

    [Fact]
    public void A_version_1_file_opens_whole()
    {
        ModelFile file = ModelFile.Load("model-version-1.json");
        Assert.Equal(
            (Dynamics.Process, new DateOnly(2025, 1, 3), 6),
            (file.Model.Dynamics, file.Date, file.Market.Curve.Count)
        );
        Assert.Equal(0.353498, file.Model.Hurst, 1e-6);
        Assert.Equal(VersionOne, file.ToJson());
    }

    [Fact]
    public void Every_setting_survives_a_round_trip_and_no_draft_is_left()
    {
        using var scratch = new Scratch();
        Model model = BaseModel(Dynamics.Fractional)
            .ToBuilder()
            .WithKouJumps(1.0 / 3, 0.2, 11, 7)
            .WithTempering(1.5)
            .WithMatchedForward()
            .Build();
        new ModelFile(model, new Market(99, 0.01, 0.02)).Save(scratch.Write("model.json", "old"));
        ModelFile loaded = ModelFile.Load(scratch["model.json"]);
        Assert.Equal(
            (model, 99, 0.01, 0.02),
            (loaded.Model, loaded.Market.Spot, loaded.Market.RateTo(1), loaded.Market.DividendTo(1))
        );
        Assert.Equal(["model.json"], scratch.Names);
    }

    [Theory]
    [InlineData("\"version\": 1", "\"version\": 3", "needs a newer Smfbmj")]
    [InlineData("\"hurst\"", "\"hurts\"", "\"hurst\" is missing")]
    [InlineData("\"hurst\": 0", "\"hurst\": 7", "hurst is 7.35")]
    [InlineData("\"hurst\"", "\"extra\": 1, \"hurst\"", "must be just")]
    [InlineData("}", "", "not a valid model file")]
    public void A_newer_or_damaged_file_is_refused(string old, string changed, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<InvalidDataException>(() => ModelFile.Parse(VersionOne.Replace(old, changed))).Message
        );
}
