using ControlMesh.Numerics;
using ControlMesh.Plants;
using static ControlMesh.Controllers.Estimation.OptionChecks;

namespace ControlMesh.Controllers.Pid;

/// <summary>PID loops, one for each pair of an output and an input. Inputs that are not paired hold their last value.</summary>
public sealed class PidDesign : ControllerDesign
{
    internal const int LongestPreview = 1000;

    /// <summary>Loops this near to instability ring, and fail with a small error in the model.</summary>
    private const double FragilePeak = 3;

    private readonly PidLoop[] _loops;
    private readonly List<string> _warnings = [];

    /// <summary>Pairs and tunes whatever the options leave open, and checks the closed loop on the linear model.</summary>
    /// <exception cref="SetupException">An option is wrong, or an input has no effect on the output that it is to be tuned for.</exception>
    public PidDesign(ProcessSetup process, PidOptions? options = null)
        : base(process)
    {
        options ??= new PidOptions();
        Require(options.Fade >= 0 && double.IsFinite(options.Fade), "fade", $"The fade is {options.Fade} samples.", "Give 0 or more.");
        Require(
            options.Preview is >= 0 and <= LongestPreview, "preview", $"The preview is {options.Preview}.", $"Give 0 to {LongestPreview}.");
        Pairing[] given = [.. options.Pairs.Select(pair => Resolve(pair, options))];
        var tuner = new PidTuner(process, options.AntiWindup);
        var tuning = (given.Length == 0 ? tuner.PairAndTune() : tuner.Tune(given)) ?? throw new SetupException(
            "The PID cannot be tuned, because at the operating point the model gives an input no effect on the output that it is to control.",
            "Choose another operating point, or give 'pairs' with their 'kp' and 'ti'.")
        { Key = "pairs" };

        var tuned = given.Length == 0 || given.Any(pair => pair.Gains is null);
        var overrides = (options.Overrides ?? (tuned ? Unprotected(process, tuning.Pairs.Select(pair => pair.Source)) : []))
            .Select(wanted => Resolve(wanted, tuning.Pairs, tuner)).OfType<OverrideLoop>().ToArray();
        List<PidLoop> loops = [];
        foreach (var pair in tuning.Pairs)
        {
            loops.Add(new PidLoop(process, options, pair, [.. overrides.Where(loop => loop.Input == pair.Input)], loops));
        }

        _loops = [.. loops];
        Preview = options.Preview;
        MemorySize = loops.Sum(loop => loop.MemorySize);
        Pairs = [.. tuning.Pairs.Select(Describe)];
        Warn(tuning, tuned, chosen: given.Length == 0);
    }

    /// <summary>The loops as they run, with the gains that tuning gave them.</summary>
    public IReadOnlyList<PidPair> Pairs { get; }

    /// <inheritdoc/>
    public override bool IsFixedTime => true;

    /// <inheritdoc/>
    public override bool HonoursRestrictions => true;

    /// <inheritdoc/>
    public override int Preview { get; }

    /// <inheritdoc/>
    public override int MemorySize { get; }

    /// <inheritdoc/>
    public override IReadOnlyList<string> Warnings => _warnings;

    /// <inheritdoc/>
    public override IController CreateController() => new Controller(this);

    /// <inheritdoc/>
    public override void Remember(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory)
    {
        if (!request.HasValidBounds(Process.Inputs.Count))
        {
            memory.Clear();
            return;
        }

        foreach (var loop in _loops)
        {
            loop.Remember(request, previous, memory);
        }
    }

    /// <summary>An override for each output that has limits and is not paired.</summary>
    internal static PidOverride[] Unprotected(ProcessSetup process, IEnumerable<PidPair> pairs) => [..
        from output in process.Outputs
        where output.Limits is not null && pairs.All(pair => pair.Output != output.Name)
        select new PidOverride(output.Name)];

    private Pairing Resolve(PidPair pair, PidOptions options)
    {
        var (output, input) = (IndexOf(pair.Output, Process.Outputs, "output"), IndexOf(pair.Input, Process.Inputs, "input"));
        Require(
            Process.Outputs[output].Controlled,
            "pairs",
            $"{pair.Output} has no set point.",
            "Pair a controlled output, and protect this one with 'override'.");
        Require(
            options.Pairs.Count(other => other.Input == pair.Input) == 1,
            "pairs",
            $"{pair.Input} is in two pairs.",
            "Give each input one pair.");
        Require(
            options.Pairs.Count(other => other.Output == pair.Output) == 1,
            "pairs",
            $"{pair.Output} is in two pairs.",
            "Give each output one pair.");
        Named("feedforward", pair.Feedforward, [.. Process.Disturbances, .. Process.Outputs.Where(signal => signal.Controlled)]);
        Named("decoupler", pair.Decoupler, [.. Process.Inputs.Where(signal => signal.Name != pair.Input)]);
        CheckGains("pairs", pair.Output, pair.Kp, pair.Ti, pair.Td != default || pair.Filter is not null);
        Require(
            pair.Td >= TimeSpan.Zero && !(pair.Filter < TimeSpan.Zero), "pairs", $"A time of {pair.Output} is negative.", "Give 0s or more.");

        var td = pair.Td / Process.Period;
        var (ti, filter) = (pair.Ti / Process.Period ?? double.PositiveInfinity, pair.Filter / Process.Period ?? td / PidGains.DerivativeGain);
        return new Pairing(output, input, pair, pair.Kp is { } kp ? new PidGains(kp, ti, td, filter, options.AntiWindup) : null);
    }

    private static void CheckGains(string key, string output, double? kp, TimeSpan? ti, bool hasDerivative)
    {
        Require(
            kp is not null || (ti is null && !hasDerivative),
            key,
            $"The loop on {output} has times but no 'kp'.",
            "Add 'kp', or remove the times to have it tuned.");
        Require(
            kp is null || double.IsNormal(kp.Value),
            key,
            $"'kp' of {output} is {kp}.",
            "Give a gain other than 0, or remove it to have the loop tuned.");
        Require(!(ti <= TimeSpan.Zero), key, $"'ti' of {output} is not positive.", "Give a time above zero, or remove it.");
    }

    private OverrideLoop? Resolve(PidOverride wanted, Pairing[] pairs, PidTuner tuner)
    {
        var output = IndexOf(wanted.Output, Process.Outputs, "override");
        var signal = Process.Outputs[output];
        Require(signal.Limits is not null, "override", $"{signal.Name} has no limits to protect.", "Give it 'limits' under 'signals'.");
        CheckGains("override", signal.Name, wanted.Kp, wanted.Ti, false);
        Require(
            wanted.Kp is null || wanted.Ti is not null,
            "override",
            $"The override on {signal.Name} has no 'ti'.",
            "Give both 'kp' and 'ti', or neither.");
        var limits = signal.Limits!.Value;
        var margin = wanted.Margin ?? 0.01 * Math.Min(signal.Scale, limits.Width);
        Require(
            margin >= 0 && 2 * margin < limits.Width,
            "margin",
            $"A margin of {margin} does not fit {limits}.",
            "Give 0 or more, and under half of the span.");
        var input = wanted.Input is null
            ? pairs.MaxBy(pair => tuner.Effect(output, pair.Input))!.Input
            : pairs[IndexOf(wanted.Input, [.. pairs.Select(pair => Process.Inputs[pair.Input])], "override")].Input;

        var (kp, ti) = (wanted.Kp, wanted.Ti / Process.Period);
        if (kp is null && tuner.TuneOverride(output, input) is { } gains)
        {
            (kp, ti) = (gains.Kp, gains.Ti);
        }

        if (kp is null)
        {
            _warnings.Add(
                $"The PID does not protect the limits of {signal.Name}: no stable loop on {Process.Inputs[input].Name} was found for it.");
            return null;
        }

        // A level that cannot be negative needs no protection from zero, which would keep a pump from ever stopping.
        var low = limits.Low == 0 && signal.Range.Low == 0 ? double.NegativeInfinity : limits.Low + margin;
        return new OverrideLoop(output, input, new Interval(low, limits.High - margin), kp.Value, ti!.Value);
    }

    private PidPair Describe(Pairing pair) => pair is { Source.Kp: null, Gains: { } gains }
        ? pair.Source with { Kp = gains.Kp, Ti = Time(gains.Ti), Td = Time(gains.Td) }
        : pair.Source;

    private TimeSpan Time(double samples) => TimeSpan.FromTicks(long.CreateSaturating(Math.Round(samples * Process.Period.Ticks)));

    private void Warn(Tuning tuning, bool tuned, bool chosen)
    {
        if (!tuning.IsStable)
        {
            _warnings.Add(tuned
                ? "No PID tuning was found that makes the model stable, so this PID is no safe fallback. "
                    + "End the ladder with 'lq-integral', or give 'pairs' with gains."
                : "The PID's closed loop is unstable on the linear model. "
                    + "Check the signs and sizes of 'kp', or remove the gains to have them tuned.");
        }
        else if (tuning.Peak > FragilePeak)
        {
            _warnings.Add(
                $"The PID is close to instability: its peak sensitivity is {tuning.Peak:0.0}, and {Tuning.RobustPeak} or less is robust.");
        }

        var controlled = Process.Outputs.Where(output => output.Controlled).Select(output => output.Name);
        var left = string.Join(", ", controlled.Except(Pairs.Select(pair => pair.Output)));
        if (chosen && left.Length > 0)
        {
            _warnings.Add($"The PID leaves {left} uncontrolled: the inputs can hold only {Pairs.Count} of the outputs.");
        }
    }

    /// <summary>The whole law is in the memory, because the next sample's anti-windup needs each demand. A step only limits it.</summary>
    private sealed class Controller(PidDesign design) : IController
    {
        public ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default)
        {
            if (!request.HasValidBounds(design.Process.Inputs.Count))
            {
                return Restrictions.BadBounds;
            }

            if (request.Memory.Length != design.MemorySize || !Dense.AllFinite(request.Memory.Span)
                || !Dense.AllFinite(request.PastInputs[0]))
            {
                return NotFinite;
            }

            for (var i = 0; i < design.Process.Inputs.Count; i++)
            {
                inputs[i] = request.Reachable(i, design.Process.Inputs[i]).Clamp(request.PastInputs[0, i]);
            }

            foreach (var loop in design._loops)
            {
                if (!loop.CanAnswer(request))
                {
                    return NotFinite;
                }

                inputs[loop.Input] = loop.Proposal(request, request.Memory.Span);
            }

            return new ControlResult(ControlStatus.Solved);
        }

        public void Reset()
        {
        }

        private static ControlResult NotFinite => new(ControlStatus.Failed, Detail: "a value in the request is not finite");
    }
}
