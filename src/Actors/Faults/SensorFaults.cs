using ControlMesh.Actors.Simulation;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Actors.Faults;

/// <summary>Faults that change one signal's readings.</summary>
internal static class SensorFaults
{
    public const string Dropout = "sensor-dropout";
    public const string Frozen = "sensor-frozen";
    public const string NotANumber = "sensor-nan";
    public const string Detached = "sensor-detached";

    private static readonly FaultKey Sensor = FaultKey.Signal(
        "The measured output or disturbance.",
        process => process.Outputs.Concat(process.Disturbances).Where(signal => signal.Measured));

    private static readonly FaultKey Bias =
        FaultKey.Amount("bias", FaultKeyKind.Offset, 0.1, "What is added to each reading.");
    private static readonly FaultKey Rate =
        FaultKey.Amount("rate", FaultKeyKind.Rate, 0.002, "How much the error grows each second.");
    private static readonly FaultKey Noise =
        FaultKey.Amount("noise", FaultKeyKind.Size, 0.02, "The standard deviation of the added noise.");
    private static readonly FaultKey Size = FaultKey.Amount("size", FaultKeyKind.Offset, 0.3, "The height of a spike.");
    private static readonly FaultKey Every = FaultKey.Duration("every", 10, "The time from one spike to the next.");
    private static readonly FaultKey Delay =
        FaultKey.Duration("delay", 5, "How old the readings become, rounded up to whole periods.");
    private static readonly FaultKey Toward = new(
        "toward", FaultKeyKind.Position, "the low end of its range", "What it reads in the end, such as the room's temperature.");
    private static readonly FaultKey Settling =
        FaultKey.Duration("lag", 10, "The time constant with which it gets there.");

    /// <summary>What a sensor shows in place of a reading, so many samples after its fault first acted.</summary>
    private delegate Reading Distortion(Reading reading, long age);

    public static FaultType[] Types { get; } =
    [
        Type(Dropout, "The sensor gives no reading.", [], (_, _) => _ => (_, _) => Reading.Missing),
        Type(Frozen, "The sensor repeats one reading.", [], (_, _) => _ => Freeze()),
        Type("sensor-bias", "The sensor reads high or low.", [Bias], (entry, signal) =>
        {
            var bias = entry.Amount(Bias, signal);
            return _ => Add(_ => bias);
        }),
        Type("sensor-drift", "The sensor's error grows steadily.", [Rate], (entry, signal) =>
        {
            var perSample = entry.Amount(Rate, signal) * entry.Loop.Period.TotalSeconds;
            return _ => Add(age => perSample * age);
        }),
        Type("sensor-noise", "The sensor becomes noisy.", [Noise], (entry, signal) =>
        {
            var deviation = entry.Amount(Noise, signal);
            return random => Add(_ => deviation * random.NextGaussian());
        }),
        Type("sensor-spike", "Single readings jump, from the first one on.", [Size, Every], (entry, signal) =>
        {
            var size = entry.Amount(Size, signal);
            var every = entry.Loop.SampleAt(entry.Duration(Every));
            return _ => Add(age => age % every == 0 ? size : 0);
        }),
        Type(NotANumber, "The sensor reads NaN, and calls it good.", [], (_, _) =>
            _ => (_, _) => new Reading(double.NaN)),
        Type("sensor-delay", "The sensor shows the past.", [Delay], (entry, _) =>
        {
            var samples = entry.Loop.SampleAt(entry.Delay(Delay));
            return _ => Lag(samples);
        }),
        Type(Detached, "The sensor leaves the process, and settles elsewhere.", [Toward, Settling], Detach),
    ];

    private static FaultType Type(
        string name, string help, FaultKey[] keys, Func<FaultEntry, Signal, Func<Random, Distortion>> read) =>
        new(name, help, [Sensor, .. keys], entry =>
        {
            var signal = entry.Signal(Sensor);
            var index = IndexOf(signal, entry.Loop.Process);
            var create = read(entry, signal);
            return random => new SensorFault(index, create(random));
        });

    private static int IndexOf(Signal signal, ProcessSetup process) =>
        process.Outputs.Concat(process.Disturbances).ToList().IndexOf(signal);

    private static Distortion Add(Func<long, double> error) =>
        (reading, age) => reading with { Value = reading.Value + error(age) };

    private static Distortion Freeze()
    {
        double? frozen = null;
        return (reading, _) => reading.IsGood ? reading with { Value = frozen ??= reading.Value } : reading;
    }

    /// <summary>
    /// reading = toward + (first − toward)·exp(−t/lag). The sensor itself still works, so it keeps its noise, its
    /// resolution and its interval.
    /// </summary>
    private static Func<Random, Distortion> Detach(FaultEntry entry, Signal signal)
    {
        var loop = entry.Loop;
        var toward = entry.Setting[Toward.Name]?.Number() ?? (double.IsFinite(signal.Range.Low) ? signal.Range.Low : 0);
        var lag = entry.Duration(Settling);
        double[] deviations = [.. loop.Simulated?.OutputNoise ?? [], .. loop.Simulated?.DisturbanceNoise ?? []];
        var deviation = deviations.ElementAtOrDefault(IndexOf(signal, loop.Process));
        return random =>
        {
            var sensor = new SimulatedSensor();
            double? first = null;
            return (reading, age) =>
            {
                if (!reading.IsGood)
                {
                    return reading;
                }

                first ??= reading.Value;
                var time = loop.TimeOf(age);
                var value = double.Lerp(toward, first.Value, Math.Exp(-(time / lag)));
                return reading with { Value = sensor.Read(signal, time, value, deviation, random).Value };
            };
        };
    }

    /// <summary>The first reading holds until the delay has built up.</summary>
    private static Distortion Lag(long samples)
    {
        var waiting = new Queue<(long Age, Reading Reading)>();
        Reading? shown = null;
        return (reading, age) =>
        {
            waiting.Enqueue((age, reading));
            while (waiting.Peek().Age <= age - samples)
            {
                shown = waiting.Dequeue().Reading;
            }

            return shown ??= reading;
        };
    }

    /// <param name="signal">An index into the outputs followed by the disturbances.</param>
    /// <param name="distort">What becomes of its readings.</param>
    private sealed class SensorFault(int signal, Distortion distort) : Fault
    {
        private long? _first;

        public override RigReading Distort(RigReading reading, long sample)
        {
            _first ??= sample;
            Reading[] all = [.. reading.Outputs, .. reading.Disturbances];
            all[signal] = distort(all[signal], Math.Max(0, sample - _first.Value));
            var outputs = reading.Outputs.Length;
            return new RigReading(all[..outputs], all[outputs..], reading.Inputs)
            {
                Permit = reading.Permit,
                Problem = reading.Problem,
            };
        }
    }
}
