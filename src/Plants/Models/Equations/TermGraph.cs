namespace ControlMesh.Plants.Models.Equations;

/// <summary>All the expressions of one model, in which equal parts are one <see cref="Term"/> and so are computed once.</summary>
internal sealed class TermGraph
{
    /// <summary>Derivatives included. It bounds the time to compile and to evaluate.</summary>
    public const int MaxTerms = 20_000;

    private readonly Dictionary<Term.Definition, Term> _known = [];
    private readonly List<Term> _terms = [];

    public Term Number(double value) => Add(new(Term.Kind.Number, Number: value));

    /// <summary>One of the states, inputs and disturbances, numbered in that order.</summary>
    public Term Variable(int index) => Add(new(Term.Kind.Variable, Index: index));

    /// <summary>One of the user's parameters. They follow the two constants below.</summary>
    public Term Parameter(int index) => Add(new(Term.Kind.Parameter, Index: 2 + index));

    public Term Table(int index) => Add(new(Term.Kind.Table, Index: index));

    /// <summary>
    /// What a root of a negative number gives. It is passed like a parameter, so that one compiled code can be lenient or strict.
    /// </summary>
    public Term OutsideDomain => Add(new(Term.Kind.Parameter, Index: 0));

    /// <summary>The distance from zero within which sqrt and sign are straight lines. It is zero in the exact model.</summary>
    public Term Softness => Add(new(Term.Kind.Parameter, Index: 1));

    /// <exception cref="SetupException">The model has grown too large.</exception>
    public Term Add(Term.Definition definition)
    {
        if (!_known.TryGetValue(definition, out var term))
        {
            if (_terms.Count == MaxTerms)
            {
                throw new SetupException(
                    $"The equations and their derivatives have more than {MaxTerms} terms.", "Simplify the model, or split the loop.");
            }

            _terms.Add(_known[definition] = term = new Term(this, _terms.Count, definition));
        }

        return term;
    }

    /// <summary>The terms that the results depend on, themselves included, each after its arguments.</summary>
    public List<Term> Needed(IEnumerable<Term> results)
    {
        var needed = results.ToHashSet();
        for (var id = _terms.Count - 1; id >= 0; id--)
        {
            if (needed.Contains(_terms[id]))
            {
                needed.UnionWith(_terms[id].Is.Arguments);
            }
        }

        return _terms.FindAll(needed.Contains);
    }

    /// <summary>The exact derivative of each result by each variable, by rows.</summary>
    public Term[] Jacobian(IReadOnlyList<Term> results, IReadOnlyList<int> variables)
    {
        var (needed, zero) = (Needed(results), Number(0));
        var jacobian = new Term[results.Count * variables.Count];
        var slopes = new Term[_terms.Count];
        for (var j = 0; j < variables.Count; j++)
        {
            foreach (var term in needed)
            {
                var arguments = term.Is.Arguments;
                var inner = Array.ConvertAll(arguments, argument => slopes[argument.Id]);
                slopes[term.Id] = term.Is.Kind == Term.Kind.Variable && term.Is.Index == variables[j] ? Number(1)
                    : Array.TrueForAll(inner, slope => slope.IsZero) ? zero
                    : term.Is.Function!.Derivative(term, arguments, inner);
            }

            for (var i = 0; i < results.Count; i++)
            {
                jacobian[i * variables.Count + j] = slopes[results[i].Id];
            }
        }

        return jacobian;
    }
}
