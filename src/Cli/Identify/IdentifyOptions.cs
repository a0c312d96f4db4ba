using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;
using ControlMesh.Plants;
using ControlMesh.Plants.Identification.Logs;
using ControlMesh.Plants.Settings;
using ControlMesh.Workbench.Identify;

namespace ControlMesh.Cli.Identify;

/// <summary>The arguments that say what to identify.</summary>
internal sealed partial class IdentifyOptions
{
    private readonly Argument<string> _log = new("LOG") { Description = "A table with one row per sample." };
    private readonly Option<string[]> _inputs =
        List("--inputs", "A,B", "The input columns, by name or by number from 1.");
    private readonly Option<string[]> _outputs = List("--outputs", "C,D", "The output columns.");
    private readonly Option<string[]> _disturbances =
        List("--disturbances", "E,F", "Columns of measured disturbances.");
    private readonly Option<string[]> _initial = List(
        "--initial-inputs", "A=0,B=0", "The inputs at which the plant rested before the first row.");
    private readonly Option<string> _time = One("--time", "COLUMN", "The time column, where it is not found.");
    private readonly Option<string> _period =
        One("--period", "4s", "The time between rows, in place of a time column.");
    private readonly Option<string> _timeUnit =
        One("--time-unit", "UNIT", "The time column's unit: ns, us, ms, s, min, h or d.");
    private readonly Option<string> _dates =
        Word("--dates", "How to read a date such as 01/02/2024.", "day-first", "month-first");
    private readonly Option<string> _decimal =
        Word("--decimal", "The decimal mark, for numbers such as 1,234.", "point", "comma");
    private readonly Option<string> _from =
        One("--from", "TIME", "Leave out the rows before this time from the first row.");
    private readonly Option<string> _to = One("--to", "TIME", "Leave out the rows after this time from the first row.");
    private readonly Option<string> _validate = One("--validate", "LOG", "A second log to try the model on.");
    private readonly Option<string[]> _validateInputs =
        List("--validate-inputs", "A,B", "Other input and disturbance columns to try it on.");
    private readonly Option<string[]> _validateOutputs =
        List("--validate-outputs", "C,D", "Other output columns to try it on.");
    private readonly Option<string[]> _validateInitial =
        List("--validate-initial-inputs", "A=0", "As --initial-inputs, which is its default.");
    private readonly Option<string> _model = One(
        "--model", "FILE", "Fit the parameters of this 'equations' or built-in model, in place of paths.");
    private readonly Option<string[]> _fit = List("--fit", "P,Q", "The parameters to fit; by default all.");

    public Command AddTo(Command command)
    {
        _inputs.Required = _outputs.Required = true;
        command.Add(_log);
        Option[] options =
        [
            _inputs, _outputs, _disturbances, _initial, _time, _period, _timeUnit, _dates, _decimal, _from, _to,
            _validate, _validateInputs, _validateOutputs, _validateInitial, _model, _fit,
        ];
        Array.ForEach(options, command.Add);
        return command;
    }

    /// <exception cref="SetupException">A value cannot be read, or two options contradict each other.</exception>
    public IdentifyRequest Read(ParseResult line)
    {
        string[] Items(Option<string[]> option) =>
            [.. (line.GetValue(option) ?? []).SelectMany(list => Comma().Split(list)).Select(item => item.Trim())
                .Where(item => item.Length > 0)];

        var inputs = Items(_inputs);
        var outputs = Items(_outputs);
        var disturbances = Items(_disturbances);
        var options = new LogOptions([.. inputs, .. disturbances], outputs)
        {
            Time = line.GetValue(_time),
            Period = Duration(line, _period),
            TimeUnit = line.GetValue(_timeUnit),
            DayFirst = line.GetValue(_dates) is { } order ? order == "day-first" : null,
            DecimalMark = line.GetValue(_decimal) is { } mark ? (mark == "comma" ? ',' : '.') : null,
            Window = new Interval(
                Duration(line, _from)?.TotalSeconds ?? 0, Duration(line, _to)?.TotalSeconds ?? double.PositiveInfinity),
        };
        Require(
            inputs.Length > 0 && outputs.Length > 0,
            _inputs,
            "No input or no output is named.",
            "Give both, as in --inputs heater --outputs temperature.");
        Require(
            options.Period != TimeSpan.Zero, _period, "The period is zero.", "Give the time between rows, such as 4s.");
        Require(
            options.Period is null || options.Time is null,
            _period,
            "The time is given twice.",
            "Give either --period or --time.");
        Require(
            options.TimeUnit is null || TimeUnits.Seconds(options.TimeUnit) is not null,
            _timeUnit,
            "That is not a unit of time.",
            TimeUnits.Remedy);
        Require(
            Items(_fit).Length == 0 || line.GetValue(_model) is not null,
            _fit,
            "There is no model with parameters.",
            "Give it with --model.");

        var log = new LogSource(line.GetRequiredValue(_log), options, Items(_initial));
        var otherInputs = Items(_validateInputs);
        var otherOutputs = Items(_validateOutputs);
        var otherInitial = Items(_validateInitial);
        var other = options with
        {
            Inputs = otherInputs.Length > 0 ? otherInputs : options.Inputs,
            Outputs = otherOutputs.Length > 0 ? otherOutputs : options.Outputs,
            Window = Interval.All,
        };
        Require(
            other.Inputs.Count == options.Inputs.Count,
            _validateInputs,
            "The number of columns differs.",
            "Give one for each input and disturbance.");
        Require(
            other.Outputs.Count == outputs.Length,
            _validateOutputs,
            "The number of columns differs.",
            "Give one for each output.");

        var validates = line.GetValue(_validate) is not null || otherInputs.Length + otherOutputs.Length > 0;
        Require(
            validates || otherInitial.Length == 0,
            _validateInitial,
            "There is nothing to validate on.",
            "Give a second log with --validate.");
        return new IdentifyRequest(log)
        {
            Disturbances = disturbances.Length,
            Validation = validates ? new LogSource(line.GetValue(_validate) ?? log.Path, other, otherInitial) : null,
            Model = line.GetValue(_model),
            Fit = Items(_fit),
        };
    }

    private static Option<string> One(string name, string example, string description) =>
        new(name) { HelpName = example, Description = description };

    private static Option<string[]> List(string name, string example, string description) =>
        new(name) { HelpName = example, Description = description };

    private static Option<string> Word(string name, string description, params string[] words) =>
        new Option<string>(name) { Description = description }.AcceptOnlyFromAmong(words);

    private static void Require(bool condition, Option option, string cause, string remedy)
    {
        if (!condition)
        {
            throw new SetupException(cause, remedy, option.Name);
        }
    }

    /// <summary>A number without a unit is in seconds, as the times in a log are.</summary>
    private static TimeSpan? Duration(ParseResult line, Option<string> option)
    {
        try
        {
            return line.GetValue(option) is { } text
                ? Durations.Parse(
                    double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _) ? text + "s" : text)
                : null;
        }
        catch (SetupException error)
        {
            throw new SetupException(error.Cause, error.Remedy, option.Name);
        }
    }

    /// <summary>A comma that is not inside a unit's brackets.</summary>
    [GeneratedRegex(@",(?![^(\[]*[)\]])")]
    private static partial Regex Comma();
}
