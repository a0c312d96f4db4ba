using System.Text;
using System.Xml;
using System.Xml.Linq;
using ControlMesh.Plants.Settings;

namespace ControlMesh.History.Results;

/// <summary>Verdicts as JUnit XML: a suite for each loop, and a case for each expectation.</summary>
internal static class JUnitReport
{
    /// <param name="verdicts">The verdicts.</param>
    /// <param name="problem">
    /// Why the run itself failed, if it did. It becomes a case with an error, so that CI does not show all green.
    /// </param>
    public static string ToXml(IReadOnlyList<Verdict> verdicts, string? problem = null)
    {
        List<XElement> suites = [.. verdicts.GroupBy(verdict => verdict.Expectation.Loop).Select(loop =>
            Counted("testsuite", loop.Key, loop.Select(Case)))];
        if (problem is not null)
        {
            suites.Add(Counted("testsuite", "run", [Case("run", "the run completes", Finding("error", problem))]));
        }

        return $"<?xml version=\"1.0\" encoding=\"utf-8\"?>\n{Counted("testsuites", "controlmesh", suites)}\n";
    }

    private static XElement Case(Verdict verdict) =>
        Case(verdict.Expectation.Loop, verdict.Expectation.Name, Finding(verdict));

    private static XElement? Finding(Verdict verdict) => verdict.Status switch
    {
        VerdictStatus.Failed => Finding("failure", verdict.Finding, $"{verdict.Expectation.Place}: {verdict.Finding}"),
        VerdictStatus.Skipped => Finding("skipped", verdict.Finding),
        _ => verdict.Message is null ? null : new XElement("system-out", Legal(verdict.Message)),
    };

    private static XElement Case(string suite, string name, XElement? finding) =>
        new("testcase", new XAttribute("classname", Legal(suite)), new XAttribute("name", Legal(name)), finding);

    private static XElement Finding(string kind, string message, string? text = null) =>
        new(kind, new XAttribute("message", Legal(message)), text is null ? null : Legal(text));

    private static XElement Counted(string kind, string name, IEnumerable<XElement> children)
    {
        var element = new XElement(kind, new XAttribute("name", Legal(name)), children);
        element.SetAttributeValue("tests", element.Descendants("testcase").Count());
        element.SetAttributeValue("failures", element.Descendants("failure").Count());
        element.SetAttributeValue("errors", element.Descendants("error").Count());
        element.SetAttributeValue("skipped", element.Descendants("skipped").Count());
        return element;
    }

    /// <summary>XML has no way to write most control characters.</summary>
    private static string Legal(string text) =>
        string.Concat(text.EnumerateRunes().Select(rune => IsLegal(rune) ? rune : Rune.ReplacementChar));

    private static bool IsLegal(Rune rune) => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value);
}
