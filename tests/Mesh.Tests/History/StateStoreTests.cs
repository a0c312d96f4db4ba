using ControlMesh.Actors.Recording;
using ControlMesh.History;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Modes;

namespace ControlMesh.Mesh.Tests.History;

public sealed class StateStoreTests : IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly StorageHealth _health = new(new EventBus());
    private readonly DataFolder _claim;

    public StateStoreTests() => _claim = new DataFolder(Recording.In(_folder));

    public void Dispose()
    {
        _claim.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task A_state_is_on_the_disk_when_its_task_ends_and_the_higher_revision_wins()
    {
        var state = new OperatorState
        {
            Revision = 7,
            Setpoints = new Dictionary<string, double> { ["Füllstand"] = 0.1 + 0.2 },
            Manual = true,
            Pinned = "pid",
            Trip = "Too \"hot\".",
            FiredThrough = TimeSpan.FromTicks(1_234_567_891),
        };
        using var store = Open();

        Assert.True(await store.SaveAsync("a", state));
        Assert.True(await store.SaveAsync("a", new OperatorState { Revision = 6 }));

        using var next = Open();
        Assert.Equivalent(state, next.Load("a"), strict: true);
        Assert.Null(next.Load("b"));
    }

    [Fact]
    public async Task Loops_that_start_together_share_their_commits()
    {
        using var store = Open();
        List<Task<bool>> saves;
        using (var busy = Recording.Open(_folder, "state.db"))
        {
            busy.Execute("BEGIN IMMEDIATE");
            saves = [.. Enumerable.Range(0, 2000).Select(i => store.SaveAsync($"loop-{i}", new OperatorState { Revision = i }))];
        }

        await Task.WhenAll(saves);
        using var next = Open();
        Assert.InRange(saves.Distinct().Count(), 1, 3);
        Assert.All(Enumerable.Range(0, 2000), i => Assert.Equal(i, next.Load($"loop-{i}")?.Revision));
    }

    [Fact]
    public async Task Entries_are_set_listed_and_deleted()
    {
        using var store = Open();

        await Task.WhenAll(store.SetAsync("shelf/a", "1"), store.SetAsync("shelf/b", "2"), store.SetAsync("loop/a", "3"));
        await store.SetAsync("shelf/a", null);

        using var next = Open();
        Assert.Equal(new Dictionary<string, string> { ["shelf/b"] = "2" }, next.List("shelf/"));
        Assert.Equal("3", next.Get("loop/a"));
    }

    [Fact]
    public async Task A_state_that_cannot_be_stored_says_so_raises_the_alarm_and_is_stored_later()
    {
        using var store = Open(Recording.In(_folder) with { CommitEvery = TimeSpan.FromMilliseconds(20) });
        using var database = Recording.Open(_folder, "state.db");
        database.Execute("CREATE TRIGGER failing BEFORE INSERT ON loops BEGIN SELECT raise(FAIL, 'no room'); END");

        Assert.False(await store.SaveAsync("a", new OperatorState { Revision = 1, Trip = "Too hot." }));
        Assert.Contains("operator state", _health.Problem, StringComparison.Ordinal);

        database.Execute("DROP TRIGGER failing");
        await Recording.UntilAsync(() => _health.Problem is null);
        using var next = Open();
        Assert.Equal("Too hot.", next.Load("a")?.Trip);
    }

    [Fact]
    public async Task A_disk_that_hangs_keeps_no_command_waiting()
    {
        using var store = Open(Recording.In(_folder) with { SlowAfter = TimeSpan.FromMilliseconds(50) });
        using var database = Recording.Open(_folder, "state.db");
        database.Execute("BEGIN IMMEDIATE");

        Assert.False(await store.SetAsync("key", "value"));
        Assert.Equal("value", store.Get("key"));
    }

    private StateStore Open(HistoryOptions? options = null) => new(_claim, options ?? Recording.In(_folder), _health);
}
