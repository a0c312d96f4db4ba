using System.Collections.Concurrent;
using ControlMesh.Actors.Hosting;
using ControlMesh.Supervision.Modes;

namespace ControlMesh.Gateway.Api.Loops;

/// <summary>
/// Keeps operators' states in memory on a node without a data folder, so that to replace a loop does not unlatch its
/// trip.
/// </summary>
internal sealed class UnstoredState : IOperatorStateStore
{
    private static readonly Task<bool> NotStored = Task.FromResult(false);

    private readonly ConcurrentDictionary<string, OperatorState> _loops = new();

    public OperatorState? Load(string loop) => _loops.GetValueOrDefault(loop);

    public Task<bool> SaveAsync(string loop, OperatorState state)
    {
        _loops.AddOrUpdate(loop, state, (_, known) => state.Revision > known.Revision ? state : known);
        return NotStored;
    }
}
