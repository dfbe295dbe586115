using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Hosting.Server.Abstractions;
using Microsoft.AspNetCore.Http.Features;

namespace Lintel.Sidecar.Listening;

/// <summary>Takes each request from Kestrel to its handler, and tells the client's account when it begins and ends.</summary>
internal sealed class RequestRunner(RequestDelegate handle) : IHttpApplication<RequestRunner.Context>
{
    public Context CreateContext(IFeatureCollection contextFeatures)
    {
        var connection = (IHostContextContainer<Context>)contextFeatures;
        var context = connection.HostContext ??= new Context(contextFeatures);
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

    /// <summary>Made once for each connection.</summary>
    internal sealed class Context(IFeatureCollection features)
    {
        public DefaultHttpContext Http { get; } = new(features);

        public Client Client { get; } = features.GetRequiredFeature<Client>();
    }
}
