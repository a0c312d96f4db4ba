namespace ControlMesh.Field;

/// <summary>One loop's connection to its process. <see cref="RigDefinition.Open"/> makes it.</summary>
/// <remarks>
/// <para>
/// <b>Threads.</b> The calls come from a thread that serves many loops, so they must not block: start the work and
/// return a task. Calls are made one after another, though not always on the same thread. A call does not wait for
/// the task of an earlier one, so a read that overruns can still be under way when the write begins. Writes must
/// reach the device in the order of the calls: a stop waits five seconds at most for an earlier one.
/// </para>
/// <para>
/// <b>Faults.</b> A fault in the field is a result, not an exception. A link that is down gives bad readings and
/// failed writes, and reconnects by itself.
/// </para>
/// <para>
/// <b>The end.</b> The rig is disposed once, after the loop's last write has ended or timed out. That write has
/// already carried the safe values, so disposing only closes the connection. It is awaited for five seconds at most.
/// </para>
/// </remarks>
public interface IRig : IAsyncDisposable
{
    /// <summary>Reads every signal once.</summary>
    /// <param name="sample">
    /// The sample's number, which skips ahead when samples were lost. It is negative for a read before the loop starts,
    /// which gives the link time to come up and whose result is not used.
    /// </param>
    /// <param name="timeout">
    /// The time within which the task must complete. Give <see cref="Reading.Missing"/> for what has not arrived by then.
    /// </param>
    /// <returns>The readings. The loop keeps them, so neither they nor their arrays may be changed afterwards.</returns>
    ValueTask<RigReading> ReadAsync(long sample, TimeSpan timeout);

    /// <summary>Makes one attempt to write every input. It is called at most once for a sample.</summary>
    /// <param name="inputs">
    /// One finite value for each input, in the model's order and in engineering units. The values stay unchanged until
    /// the task completes, so they need no copy before then. The rig must not change them.
    /// </param>
    /// <param name="timeout">
    /// The time that is left of this sample, which may be zero. What cannot be sent within it must never be sent: do not
    /// queue or retry a write, because a late one would move an actuator for a state that the process has left.
    /// </param>
    ValueTask<WriteOutcome> WriteAsync(ReadOnlyMemory<double> inputs, TimeSpan timeout);
}
