using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Solving;
using ControlMesh.Controllers;
using ControlMesh.Field;

namespace ControlMesh.Actors.Promises;

/// <summary>
/// What really passed a loop's seams during one period, whatever its record says. One probe sits ahead of the faults
/// and sees what the loop sends; another sits behind them and sees what gets through.
/// </summary>
internal sealed class SampleProbe(int rungs, double[] firstInputs)
{
    /// <summary>The sample that the loop's clock is at.</summary>
    public long Sample { get; private set; } = -1;

    public int Attempts { get; private set; }

    /// <summary>The values of the latest attempt to write.</summary>
    public double[] Write { get; } = new double[firstInputs.Length];

    /// <summary>Whether that attempt got through.</summary>
    public bool Landed { get; private set; }

    /// <summary>The last write that got through before this period.</summary>
    public double[] Applied { get; } = [.. firstInputs];

    /// <summary>Whether a write has failed since then.</summary>
    public bool IsInDoubt { get; private set; }

    /// <summary>What the sensors showed, if they were read.</summary>
    public RigReading? Reading { get; private set; }

    /// <summary>Whether that was before the write.</summary>
    public bool WasReadInTime { get; private set; }

    /// <summary>What each rung was asked for this sample.</summary>
    public ControlRequest?[] Requests { get; } = new ControlRequest?[rungs];

    /// <summary>The answers that rungs sent for this sample.</summary>
    public List<MoveProposed> Proposals { get; } = [];

    /// <summary>
    /// Whether a message was lost or delayed on the way from the sensor through the last rung to the actuator.
    /// </summary>
    public bool EdgeWasDisturbed { get; private set; }

    /// <summary>The longest that any message of this period was held back.</summary>
    public TimeSpan LongestDelay { get; private set; }

    /// <summary>Called as each period ends.</summary>
    public Action? PeriodEnded { get; set; }

    public FaultDefinition Ahead => FaultDefinition.Probe(() => new SendingProbe(this));

    public FaultDefinition Behind => FaultDefinition.Probe(() => new ArrivalProbe(this));

    private void Begin(long sample)
    {
        if (Sample >= 0)
        {
            PeriodEnded?.Invoke();
        }

        if (Landed)
        {
            Write.CopyTo(Applied, 0);
        }

        if (Attempts > 0)
        {
            IsInDoubt = !Landed;
        }

        Sample = sample;
        Attempts = 0;
        Landed = false;
        Reading = null;
        EdgeWasDisturbed = false;
        LongestDelay = TimeSpan.Zero;
        Array.Clear(Requests);
        Proposals.Clear();
    }

    private sealed class SendingProbe(SampleProbe probe) : Fault
    {
        public override void Tick(long sample) => probe.Begin(sample);

        public override bool Write(Span<double> values, ReadOnlySpan<double> positions)
        {
            probe.Attempts++;
            values.CopyTo(probe.Write);
            return true;
        }

        public override Delivery Route(Hop hop, int rung, Delivery others)
        {
            if (others.Message is ProposeMove ask && ask.Request.Sample == probe.Sample)
            {
                probe.Requests[rung] = ask.Request;
            }
            else if (others.Message is MoveProposed move && move.Sample == probe.Sample)
            {
                probe.Proposals.Add(move);
            }

            return others;
        }
    }

    private sealed class ArrivalProbe(SampleProbe probe) : Fault
    {
        public override bool Write(Span<double> values, ReadOnlySpan<double> positions) => probe.Landed = true;

        public override RigReading Distort(RigReading reading, long sample)
        {
            if (probe.Reading is null && sample == probe.Sample)
            {
                probe.Reading = reading;
                probe.WasReadInTime = probe.Attempts == 0;
            }

            return reading;
        }

        public override Delivery Route(Hop hop, int rung, Delivery others)
        {
            var delay = others.Delay + others.Echo.GetValueOrDefault();
            probe.LongestDelay = delay > probe.LongestDelay ? delay : probe.LongestDelay;
            var isOnEdge = rung < 0 || rung == probe.Requests.Length - 1;
            probe.EdgeWasDisturbed |= isOnEdge && (others.IsLost || others.Delay > TimeSpan.Zero);
            return others;
        }
    }
}
