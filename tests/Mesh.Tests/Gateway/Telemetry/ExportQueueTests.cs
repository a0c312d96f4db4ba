using ControlMesh.Actors.Telemetry;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Mesh.Tests.Gateway.Telemetry;

public class ExportQueueTests
{
    private const int Capacity = ExportQueue<int>.Capacity, OrdinaryCapacity = ExportQueue<int>.OrdinaryCapacity;

    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(60);

    [Fact]
    public void While_the_other_end_hangs_ordinary_items_give_way_and_every_loss_is_counted()
    {
        using ManualResetEventSlim entered = new(), released = new();
        List<int> sent = [];
        var queue = new ExportQueue<int>("test", batch =>
        {
            entered.Set();
            sent.AddRange(batch);
            return released.Wait(Timeout);
        });
        queue.Add(0);
        Assert.True(entered.Wait(Timeout));

        for (var i = 0; i < 2 * Capacity; i++)
        {
            queue.Add(i < Capacity ? 1 : 2, isOrdinary: i < Capacity);
        }

        released.Set();
        queue.Dispose();
        Assert.Equal((OrdinaryCapacity, Capacity - OrdinaryCapacity), (sent.Count(item => item == 1), sent.Count(item => item == 2)));
        Assert.Equal(Capacity, queue.Dropped);
    }

    [Fact]
    public void A_refused_batch_is_offered_again_and_one_that_throws_is_dropped()
    {
        using var called = new SemaphoreSlim(0);
        List<int> offered = [];
        var queue = new ExportQueue<int>("test", batch =>
        {
            offered.Add(batch.Single());
            called.Release();
            return batch[0] == 0 ? throw new IOException("The pipe is closed.") : offered.Count == 3;
        });

        foreach (var item in new[] { 0, 1 })
        {
            queue.Add(item);
            Assert.True(called.Wait(Timeout));
        }

        queue.Dispose();
        Assert.Equal([0, 1, 1], offered);
        Assert.Equal(1, queue.Dropped);
    }
}
