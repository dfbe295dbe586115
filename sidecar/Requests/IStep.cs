namespace Lintel.Sidecar.Requests;

/// <summary>One check on a request's way to the app.</summary>
internal interface IStep
{
    /// <returns>The refusal, or null to let the request go on.</returns>
    ValueTask<Outcome?> RunAsync(Exchange exchange);
}
