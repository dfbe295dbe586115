using System.Text.Json.Nodes;
using Lintel.Operator.Rendering;

namespace Lintel.Operator.Webhooks;

/// <summary>
/// Refuses an invalid resource when it is applied. Its Secrets may be created later, so the controllers check those.
/// </summary>
internal sealed class ValidationWebhook(ResourceResolver resolver)
{
    public JsonObject Review(JsonObject request)
    {
        var resource = request["object"]!.AsObject();

        // An unchanged spec is always allowed: a resource that is older than a rule must still be able to lose its
        // finalizers.
        if (request["oldObject"] is JsonObject old && JsonNode.DeepEquals(old["spec"], resource["spec"]))
        {
            return Admission.Allowed();
        }

        var problems = resolver.Validate(new(resource)).Problems;
        return problems.Count == 0 ? Admission.Allowed() : Admission.Denied(string.Join('\n', problems));
    }
}
