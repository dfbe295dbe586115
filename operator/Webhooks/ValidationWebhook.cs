using System.Text.Json.Nodes;
using Lintel.Operator.Rendering;

namespace Lintel.Operator.Webhooks;

/// <summary>Refuses a bad resource when it is applied. Its Secrets are left to the controllers, since they may come later.</summary>
internal sealed class ValidationWebhook(ResourceResolver resolver)
{
    public JsonObject Review(JsonObject request)
    {
        var resource = request["object"]!.AsObject();

        // One that got in before a rule did must still be able to lose its finalizers.
        if (request["oldObject"] is JsonObject old && JsonNode.DeepEquals(old["spec"], resource["spec"]))
        {
            return Admission.Allowed();
        }

        var problems = resolver.Validate(new(resource)).Problems;
        return problems.Count == 0 ? Admission.Allowed() : Admission.Denied(string.Join('\n', problems));
    }
}
