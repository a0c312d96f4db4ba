using System.Diagnostics;

namespace ControlMesh.Cli;

/// <summary>
/// Progress on standard error, from any thread: a bar that rewrites itself in a terminal, and a line every few seconds
/// in a pipe. Work that ends quickly shows nothing.
/// </summary>
internal sealed class ProgressLine(Invocation call, string label) : IProgress<double>, IDisposable
{
    private const int BarWidth = 30;

    private readonly bool _rewrites = call.Error == Console.Error && !Console.IsErrorRedirected;
    private readonly Stopwatch _sinceShown = Stopwatch.StartNew();
    private readonly Lock _gate = new();
    private bool _isShown;

    private double SecondsToNextShow => (_rewrites, _isShown) switch
    {
        (false, _) => 3,
        (true, false) => 0.5,
        (true, true) => 0.1,
    };

    /// <summary>Shows the progress of some work, and clears the line when it ends.</summary>
    public static T Run<T>(Invocation call, string label, Func<ProgressLine, T> work)
    {
        using var progress = new ProgressLine(call, label);
        return work(progress);
    }

    /// <param name="value">The share that is done, from 0 to 1.</param>
    public void Report(double value)
    {
        var filled = (int)(Math.Clamp(value, 0, 1) * BarWidth);
        Show(() => FormattableString.Invariant($"[{new string('#', filled).PadRight(BarWidth, '.')}] {value:P0}"));
    }

    /// <summary>For work whose end is not known.</summary>
    public void Report(string status) => Show(() => status);

    public void Dispose()
    {
        if (_isShown && _rewrites)
        {
            call.Error.Write("\r\e[K");
        }
    }

    private void Show(Func<string> status)
    {
        lock (_gate)
        {
            if (_sinceShown.Elapsed.TotalSeconds >= SecondsToNextShow)
            {
                call.Error.Write(_rewrites ? $"\r{label} {status()}\e[K" : $"{label} {status()}\n");
                _isShown = true;
                _sinceShown.Restart();
            }
        }
    }
}
