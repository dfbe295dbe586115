using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Hosting.Server.Abstractions;
using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Listening;

/// <summary>
/// Passes each request from Kestrel to its handler, and tells the <see cref="Client"/> when it begins and ends.
/// </summary>
internal sealed class RequestRunner(RequestDelegate handle) : IHttpApplication<RequestRunner.Context>
{
    public Context CreateContext(IFeatureCollection contextFeatures)
    {
        var connection = (IHostContextContainer<Context>)contextFeatures;
        connection.HostContext ??= new Context(contextFeatures);
        var context = connection.HostContext;
        context.Http.Initialize(contextFeatures);
        context.Client.BeginRequest(context.Http);
        return context;
    }

    public Task ProcessRequestAsync(Context context) => handle(context.Http);

    public void DisposeContext(Context context, Exception? exception)
    {
        context.Client.EndRequest(context.Http);
        context.Http.Uninitialize();
    }

    /// <summary>Created once for each connection, and reused for its requests.</summary>
    internal sealed class Context(IFeatureCollection features)
    {
        public DefaultHttpContext Http { get; } = new(features);

        public Client Client { get; } = features.GetRequiredFeature<Client>();
    }
}
