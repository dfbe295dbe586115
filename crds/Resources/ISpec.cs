using Lintel.Crds.Validation;

namespace Lintel.Crds.Resources;

/// <summary>The spec of one of Lintel's kinds.</summary>
public interface ISpec
{
    /// <summary>The other namespaces that the resource serves.</summary>
    LabelSelector? NamespaceSelector => null;

    /// <summary>Whether those namespaces get its credentials.</summary>
    bool ShareCredentials => false;

    /// <summary>Finds the errors that the fields' types alone do not prevent.</summary>
    IEnumerable<Problem> Check();

    /// <summary>Every Secret that the spec names.</summary>
    IEnumerable<SecretUse> SecretUses();
}
