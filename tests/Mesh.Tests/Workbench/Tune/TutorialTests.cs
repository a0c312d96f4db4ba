using System.Text.RegularExpressions;

namespace ControlMesh.Mesh.Tests.Workbench.Tune;

/// <summary>Does what docs/tutorial.md says, in order: saves each file, pastes each pair of rungs and runs each command.</summary>
public sealed partial class TutorialTests
{
    [Fact]
    public async Task The_tutorial_leads_from_a_log_to_a_robust_running_loop()
    {
        using var folder = new ScratchFolder();
        var results = new Dictionary<string, CommandOutput>();
        foreach (Match block in Blocks().Matches(File.ReadAllText(Repository.PathOf("docs/tutorial.md"))))
        {
            var text = block.Groups["text"].Value;
            if (text.StartsWith("# ", StringComparison.Ordinal))
            {
                folder.Write(text[2..text.IndexOf('\n')], text);
            }
            else if (block.Groups["language"].Value == "yaml")
            {
                folder.Write("oven.yaml", Ladder().Replace(File.ReadAllText(folder.PathOf("oven.yaml")), text));
            }

            foreach (var words in text.Split('\n').Select(line => line.Split(' ')[1..])
                .Where(words => words.Length > 0 && block.Groups["language"].Value == "sh"))
            {
                var args = words.Select((word, i) => i == 1 || (i > 0 && words[i - 1] == "--out") ? folder.PathOf(word) : word);
                var result = results[words[0]] = await Meshes.Command([.. args, "--json"]);
                Assert.True(result.Status == 0, $"{words[0]}: {result.Error}");
            }
        }

        Assert.Equal(["simulate", "identify", "tune", "check", "margins", "chaos", "run"], results.Keys);
        Assert.InRange((double)results["identify"].Json["rmse"]!["temperature"]!, 0.09, 0.11);
        Assert.Empty(results["check"].Json["warnings"]!.AsArray());
        Assert.InRange((double)results["tune"].Json["ms"]!, 1.58, 1.6);
        Assert.InRange((double)results["tune"].Json["objective"]!, 0, (double)results["tune"].Json["before"]!["objective"]!);
        Assert.All(results["margins"].Json["loops"]![0]!["controllers"]!.AsArray(), rung => Assert.Equal(1.6, (double)rung!["ms"]!, 0.02));
        Assert.InRange((int)results["run"].Json["loops"]![0]!["samples"]!, 1, 3);
    }

    [GeneratedRegex(@"```(?<language>yaml|sh)\n(?<text>.*?)```", RegexOptions.Singleline)]
    private static partial Regex Blocks();

    [GeneratedRegex(@"    controllers:\n(      - .*\n)+")]
    private static partial Regex Ladder();
}
