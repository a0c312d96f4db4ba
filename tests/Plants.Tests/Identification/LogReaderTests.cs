using System.Globalization;
using System.Text;
using ControlMesh.Plants.Identification.Logs;

namespace ControlMesh.Plants.Tests.Identification;

public sealed class LogReaderTests : IDisposable
{
    private const string Header = "Time (s),Heater (%),Temp (°C)";
    private const string Plain = "{0},{1},{2}";

    private static readonly int[] Rows = [.. Enumerable.Range(0, 12)];
    private static readonly double[] Times = [.. Rows.Select(row => 2.0 * row)];
    private static readonly double[] Heater = [.. Rows.Select(row => row < 3 ? 0 : 50.5)];
    private static readonly double[] Temperature = [.. Rows.Select(row => 990.25 + 2 * row)];
    private static readonly NumberFormatInfo Commas = new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." };
    private static readonly LogOptions Named = new(["heater"], ["temp"]);

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    // In a row, {0} is seconds, {1} the input, {2} the output, {3} a time that passes midnight, {4} milliseconds, {5} seconds since 1970.
    [Theory]
    [InlineData(Header, Plain)]
    [InlineData("Time (s); Heater [%]; Temp, °C;", "{0}; {1}; {2};", true)]
    [InlineData("Time\tHeater\tTemp", "{0:F3}\t{1:F3}\t{2:N2}", true)]
    [InlineData("# Time (s)  Heater (%)  Temp (°C)", "  {0,6:F1} {1,6:F1}   {2:F2}", true)]
    [InlineData("\"Temp\",\"Heater\",\"t\",\"Note\"", "\"{2:N2}\",\"{1:E3}\",\"{0}\",\"ok, \"\"so\"\"\nfar\"")]
    [InlineData("sep=,\nStep test of the 2\" valve\nExported,2024-03-05,12:00\n\n,Rig,Rig\n" + Header, Plain + ",,\n\n,,")]
    [InlineData("Time,Heater,Temp\nms,%,degC", "{4},{1},{2}")]
    [InlineData("time_ms,Heater,Temp", "{4},{1} %,{2}°C")]
    [InlineData("Sample,Epoch,Heater,Temp", "{4},{5},{1},{2}")]
    [InlineData("Clock,Heater,Temp", "{3:HH:mm:ss},{1},{2}")]
    [InlineData("Clock;Heater;Temp", "{3:mm:ss,f};{1};{2}", true)]
    [InlineData("When,Heater,Temp", "{3:yyyy-MM-ddTHH:mm:ss.fff}+01:00,{1},{2}")]
    [InlineData("When,Heater,Temp", "{3:M/d/yyyy h:mm:ss tt},{1},{2}")]
    [InlineData("When,Heater,Temp", "{3:d MMM yyyy HH:mm:ss},{1},{2}")]
    [InlineData("Date;Time;Heater;Temp", "{3:dd.MM.yyyy};{3:HH:mm:ss};{1};{2}", true)]
    [InlineData("Time Heater Temp", "{3:yyyy-MM-dd HH:mm:ss} {1} {2}")]
    public void A_log_reads_the_same_however_it_was_saved(string header, string row, bool decimalComma = false) =>
        AssertSame(Read(Text(header, row, decimalComma)));

    [Theory]
    [InlineData(65001, true, "\r\n")]
    [InlineData(1200, true, "\r\n")]
    [InlineData(1201, false, "\n")]
    [InlineData(1252, false, "\r")]
    public void Units_survive_each_encoding(int codePage, bool marked, string lineEnd)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        File.WriteAllBytes(_folder.PathOf("log.csv"), encoding.GetBytes((marked ? "\uFEFF" : "") + Text(Header, Plain).ReplaceLineEndings(lineEnd)));
        var log = LogReader.Read(_folder.PathOf("log.csv"), Named);

        AssertSame(log);
        Assert.Equal(("Temp", "°C"), (log.Outputs[0].Name, log.Outputs[0].Unit));
    }

    [Fact]
    public void Without_a_header_columns_go_by_number_and_the_assumed_time_is_stated()
    {
        var log = Read(Text("Step test", "{0} {1} {2}"), new(["2"], ["3"]));

        AssertSame(log);
        Assert.Equal("column3", log.Outputs[0].Name);
        Assert.Contains("--time", Assert.Single(log.Notes));
    }

    [Theory]
    [InlineData("Température 1 (°C)", "Temperature_1")]
    [InlineData("h1.true", "h1_true")]
    [InlineData("101-TT [K]", "signal_101_TT")]
    [InlineData("mode", "signal_mode")]
    public void Headers_become_signal_names(string header, string name) =>
        Assert.Equal(name, Read(Text($"t,u,{header}", Plain), new(["u"], [header])).Outputs[0].Name);

    [Fact]
    public void A_period_stands_in_for_the_time_and_a_totals_row_is_no_sample() =>
        AssertSame(Read(Text("Sample,Heater,Temp", "{4},{1},{2}") + "Total,454.5,12015\n", Named with { Period = TimeSpan.FromSeconds(2) }));

    [Fact]
    public void A_log_may_have_its_newest_row_first() => AssertSame(Read(string.Join('\n', [Header, .. Enumerable.Reverse(Text("", Plain).Split('\n'))])));

    [Fact]
    public void Rows_that_share_a_tick_of_a_coarse_clock_are_spread_evenly()
    {
        var log = Read(Text("Time,Heater,Temp", "{6},{1},{2}"));

        AssertSame(log);
        Assert.Contains("--period", Assert.Single(log.Notes));
    }

    [Fact]
    public void An_input_holds_over_an_empty_cell_and_an_output_has_a_gap()
    {
        var log = Read(Text(Header, Plain).Replace("8,50.5,998.25", "8,,").Replace("1000.25", "oops").Replace("1002.25", "#N/A"));

        Assert.Equal(Heater, log.Inputs[0].Values);
        Assert.Equal([4, 5, 6], Rows.Where(row => double.IsNaN(log.Outputs[0].Values[row])));
        Assert.Contains("'oops' on line 7", Assert.Single(log.Notes));
    }

    [Fact]
    public void A_window_is_cut_out_and_starts_at_zero()
    {
        var log = Read(Text(Header, Plain), Named with { Window = new Interval(4, 20) });

        Assert.Equal(Times[..9], log.Times);
        Assert.Equal(Temperature[2..11], log.Outputs[0].Values);
    }

    [Theory]
    [InlineData('.', 1004)]
    [InlineData(',', 1.004)]
    public void The_user_settles_a_comma_before_three_digits(char mark, double expected)
    {
        var text = Text("Time\tHeater\tTemp", "{0}\t{0}\t1,{0:000}");

        Assert.Contains("--decimal", Assert.Throws<SetupException>(() => Read(text)).Remedy);
        Assert.Equal(expected, Read(text, Named with { DecimalMark = mark }).Outputs[0].Values[2]);
    }

    [Fact]
    public void The_user_can_overrule_the_order_of_day_and_month()
    {
        var text = Text("When,Heater,Temp", "{3:dd/MM/yyyy HH:mm:ss},{1},{2}");

        Assert.Contains("--dates month-first", Assert.Single(Read(text).Notes));
        Assert.Equal(22 + 30 * 86_400, Read(text, Named with { DayFirst = false }).Duration);
    }

    [Theory]
    [InlineData("Heater,Temp", "{1},{2}", "--period")]
    [InlineData("Sample,Heater,Temp", Plain, "--period")]
    [InlineData("Time,Heater,Temp", "12:{0:00},{1},{2}", "--time-unit min")]
    [InlineData("Time,Heater,Temp", "45356.5000{0:00},{1},{2}", "--time-unit d")]
    [InlineData("Time,Heater,Temp", "{5}000,{1},{2}", "--time-unit ms")]
    [InlineData("Time (ticks),Heater,Temp", Plain, "--time-unit")]
    [InlineData("Time,Heater,Tmep", Plain, "Did you mean 'Tmep'?")]
    [InlineData("Time,Heater,Temp (C),Temp (F)", Plain + ",{2}", "columns 3 and 4")]
    [InlineData("Time,Heater,Temp", "{0},{1},warm", "'warm' in column 'Temp' is not a number")]
    [InlineData("Time,Heater,Temp,Note", Plain + ",2\" valve", "log.csv:2: A quote")]
    [InlineData(Header + "\n30,0,1", Plain, "log.csv:3: The time goes back by 30 s")]
    [InlineData(Header, Plain, "decimal commas", true)]
    [InlineData("", "", "The file is empty")]
    public void What_is_ambiguous_or_wrong_is_refused_with_its_remedy(string header, string row, string expected, bool decimalComma = false) =>
        Assert.Contains(expected, Assert.Throws<SetupException>(() => Read(Text(header, row, decimalComma))).Message);

    [Fact]
    public void A_file_past_the_limit_is_refused_unread()
    {
        using (var file = File.Create(_folder.PathOf("huge.csv")))
        {
            file.SetLength(LogReader.MaxBytes + 1L);
        }

        Assert.Contains("limit of 1 GB", Assert.Throws<SetupException>(() => LogReader.Read(_folder.PathOf("huge.csv"), Named)).Cause);
    }

    [Fact]
    public void A_damaged_log_is_read_or_refused_but_never_crashes_the_reader()
    {
        const string Damage = "\",;\t \n\r.:-/e9\0é";
        var random = new Random(1);
        string[] texts = [Text(Header, Plain), Text("When;Heater;Temp", "{3:dd/MM/yyyy HH:mm:ss};{1};{2}", true), Text("t Heater Temp", "{0} {1} {2}")];
        for (var trial = 0; trial < 300; trial++)
        {
            var text = string.Concat(texts[trial % 3].Select(c => random.Next(60) == 0 ? Damage[random.Next(Damage.Length)] : c));
            var error = Record.Exception(() => Assert.All(Read(text).Times, time => Assert.True(time >= 0)));
            Assert.True(error is null or SetupException, $"{error}\n{text}");
        }
    }

    private static string Text(string header, string row, bool decimalComma = false) => header + "\n" + string.Concat(Rows.Select(i => string.Format(
        decimalComma ? Commas : CultureInfo.InvariantCulture,
        row + "\n",
        Times[i], Heater[i], Temperature[i], new DateTime(2024, 3, 5, 23, 59, 50).AddSeconds(Times[i]), 1000 * Times[i], 1.7e9 + Times[i], (i + 1) / 3 * 6)));

    private static void AssertSame(Log log)
    {
        Assert.Equal(Times, log.Times, (expected, actual) => Math.Abs(expected - actual) < 1e-9);
        Assert.Equal(Heater, log.Inputs[0].Values);
        Assert.Equal(Temperature, log.Outputs[0].Values);
    }

    private Log Read(string text, LogOptions? options = null) => LogReader.Read(_folder.Write("log.csv", text), options ?? Named);
}
