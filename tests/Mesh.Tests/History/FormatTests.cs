using ControlMesh.Actors.Recording;
using ControlMesh.History;
using ControlMesh.History.Format;
using CsCheck;

namespace ControlMesh.Mesh.Tests.History;

public sealed class FormatTests : IDisposable
{
    private static readonly DateTimeOffset Recorded = DateTimeOffset.FromUnixTimeSeconds(1_797_733_276);

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_folder_of_version_1_is_read_replayed_and_written_on()
    {
        foreach (var name in (string[])["history", "state"])
        {
            using var database = Recording.Open(_folder, $"{name}.db");
            database.Execute(File.ReadAllText(Repository.PathOf($"tests/Mesh.Tests/History/version-1-{name}.sql")));
        }

        var history = new HistoryReader(_folder.Root);
        var rows = (await Meshes.Command("export", _folder.Root)).Output.Split('\n');
        var replay = (await Meshes.Command("replay", _folder.Root, "--json")).Json;
        var heater = history.Trend("heater", Recorded, Recorded.AddMinutes(1), points: 1).Columns.Single(column => column.Name == "heater");

        Assert.Equal("2026-12-20T02:21:17.227Z,0.6,35,36,35,3.5,23,23,pid,auto", rows[7]);
        Assert.Equal((41, 0), ((int)replay["compared"]!, (int)replay["differing"]!));
        Assert.Equal((2.25, 3.5), (heater.Min[0], heater.Max[0]));
        Assert.Equal("operator", history.Events(new HistoryQuery(), EventKind.Command).Items.Single().Event.Who);
        Assert.Equal("an injected fault", history.Timing("heater", history.Incidents(new HistoryQuery()).Items[^1].Date)!.Rungs[0].Detail);

        var options = Recording.In(_folder) with { KeepFor = TimeSpan.FromDays(100_000) };
        await Recording.OfAsync(options, Meshes.Simulate(Recording.Tanks).Take(40), perCommit: 1);
        Assert.Equal(81, (int)(await Meshes.Command("replay", _folder.Root, "--json")).Json["compared"]!);

        using var claim = new DataFolder(options);
        using var store = new StateStore(claim, options, new StorageHealth(new EventBus()));
        Assert.Equal((36, true, "kept"), (store.Load("heater")!.Setpoints["temperature"], store.Load("heater")!.Manual, store.Get("note")));
    }

    [Fact]
    public void Every_integer_and_every_bit_of_a_number_comes_back()
    {
        Gen.OneOf(Gen.Long, Gen.Long[-2, 2], Gen.Const(long.MinValue)).Array[0, 700].Sample(
            values =>
            {
                var writer = new ByteWriter(capacity: 1);
                writer.Numbers(Array.ConvertAll(values, BitConverter.Int64BitsToDouble));
                Array.ForEach(values, writer.Integer);

                var reader = new ByteReader().Open(writer.Written);
                Assert.Equal(values, reader.Numbers()!.Select(BitConverter.DoubleToInt64Bits));
                Assert.Equal(values, Array.ConvertAll(values, _ => reader.Integer()));
            },
            seed: "000000000001",
            iter: 30);
    }

    [Fact]
    public void A_sample_that_is_cut_short_anywhere_is_reported_as_damaged()
    {
        var bytes = new SampleEncoder(observeOnly: false).Encode(Meshes.Simulate(Recording.Tanks)[40], Recorded).ToArray();

        Assert.All(Enumerable.Range(0, bytes.Length), length =>
            Assert.Throws<InvalidDataException>(() => StoredSample.Read(new ByteReader().Open(new ArraySegment<byte>(bytes, 0, length)))));
    }
}
