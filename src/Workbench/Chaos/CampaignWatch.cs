using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Promises;
using ControlMesh.Actors.Recording;

namespace ControlMesh.Workbench.Chaos;

/// <summary>Checks and measures one campaign, and ends it when there is no more to learn.</summary>
internal sealed class CampaignWatch(Campaign campaign, Action end) : ISampleSink
{
    /// <summary>
    /// A loop has got over its faults when, for this many samples, the usual rung has served and no output has strayed
    /// further.
    /// </summary>
    private const int CalmSamples = 30;

    private readonly Subject _subject = campaign.Subject;
    private readonly PromiseCheck _promises = new();
    private readonly Check[] _bounds = [.. campaign.Bounds.Select(bound => bound.Create())];
    private readonly long _faultsEnd =
        campaign.Faults.Select(fault => fault.End).DefaultIfEmpty(campaign.Subject.Horizon).Max();
    private long _samples;
    private long _onFallback;
    private long _lastFallback = -1;
    private long _lastStray;
    private long _lastSample;
    private long? _trippedAt;
    private double _excursion;
    private int _output;

    public LoopDefinition Instrument(LoopDefinition loop) => _promises.Instrument(loop);

    public void OnSample(SampleRecord record)
    {
        _promises.Add(record);
        foreach (var bound in _bounds)
        {
            bound.Add(record);
        }

        Measure(record);
        var calmFrom = Math.Max(
            _faultsEnd + ComesBack.Aftermath(_subject.Design), _trippedAt ?? Math.Max(_lastFallback, _lastStray));
        if (_promises.Failure is not null || record.Sample >= calmFrom + CalmSamples)
        {
            end();
        }
    }

    public CampaignOutcome Outcome()
    {
        var breach = _promises.Failure is { } failure
            ? new Breach(_promises.Broken!, failure)
            : _bounds.Zip(campaign.Bounds)
                .Where(pair => pair.First.Failure is not null)
                .Select(pair => new Breach(pair.Second.Name, pair.First.Failure!, pair.Second))
                .MinBy(found => found.Failure.Time);
        var design = _subject.Design;
        var recovery = _lastFallback == _lastSample
            ? (TimeSpan?)null
            : design.TimeOf(Math.Max(0, _lastFallback + 1 - _faultsEnd));
        return new CampaignOutcome(
            breach, _samples, _excursion, _output, design.TimeOf(_onFallback), recovery, _trippedAt is not null);
    }

    private void Measure(SampleRecord record)
    {
        // Another seed's noise differs from the usual run's, which must not keep a campaign going.
        const double Further = 1.01;
        _samples++;
        _lastSample = record.Sample;
        _trippedAt = record.State.Trip is null ? null : _trippedAt ?? record.Sample;
        if (HandoverCheck.RankOf(record.ControlSource, _subject.Design) > _subject.UsualRank(record.Sample))
        {
            _onFallback++;
            _lastFallback = record.Sample;
        }

        for (var i = 0; i < record.TrueOutputs!.Length; i++)
        {
            var distance = Math.Abs(
                record.TrueOutputs[i] - _subject.UsualOutput(record.Sample, i)) / _subject.Design.Process.Outputs[i].Scale;
            distance = double.IsNaN(distance) ? double.PositiveInfinity : distance;
            _lastStray = distance > Further * _excursion ? record.Sample : _lastStray;
            (_excursion, _output) = distance > _excursion ? (distance, i) : (_excursion, _output);
        }
    }
}
