"""Placement's WSGI application without auth_token, which no option of Placement's takes out."""
from placement import auth, wsgi

auth.filter_factory = lambda *args, **options: lambda app: app
application = wsgi.init_application()
