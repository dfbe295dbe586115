#!/bin/sh
# The whole sample app, for `busybox httpd`. It knows nothing of Keystone: it reads the headers that the sidecar sets.
printf 'Content-Type: text/plain; charset=utf-8\r\n\r\n'
cat <<END
X-Identity-Status: ${HTTP_X_IDENTITY_STATUS:-}
X-User-Id: ${HTTP_X_USER_ID:-}
X-User-Name: ${HTTP_X_USER_NAME:-}
X-Project-Id: ${HTTP_X_PROJECT_ID:-}
X-Project-Name: ${HTTP_X_PROJECT_NAME:-}
X-Roles: ${HTTP_X_ROLES:-}
END
