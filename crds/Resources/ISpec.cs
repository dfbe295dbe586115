using Lintel.Crds.Validation;

namespace Lintel.Crds.Resources;

/// <summary>The spec of one of Lintel's kinds.</summary>
public interface ISpec
{
    /// <summary>The other namespaces that the resource serves.</summary>
    LabelSelector? NamespaceSelector => null;

    /// <summary>Whether those namespaces get its credentials.</summary>
    bool ShareCredentials => false;

    /// <summary>The faults that no single field's type rules out.</summary>
    IEnumerable<Problem> Check();

    /// <summary>Every Secret that the spec names.</summary>
    IEnumerable<SecretUse> SecretUses();
}
