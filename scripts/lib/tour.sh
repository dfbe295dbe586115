# shellcheck shell=bash
# The requests that both demos show. The caller sets `url`, and `client`: a curl command.
# shellcheck disable=SC2154

seed() { jq "$@" "$LINTEL_TEST_KEYSTONE/env.json"; }

# quickstart FILE: one of the quickstart's manifests, pointed at the lab's Keystone.
quickstart() { sed "s|https://keystone.example.com/v3|$(seed -r .auth_url)|" "examples/quickstart/$1"; }

# token_of USER: a new token for one of the lab's users, scoped to that user's project.
token_of() {
  # shellcheck disable=SC2016
  seed --arg user "$1" '.users[$user] | {auth: {identity: {methods: ["password"], password: {user: {id, password}}},
                                                scope: {project: {id: .project_id}}}}' |
    curl -fsS --noproxy '*' --json @- -o /dev/null -w '%header{x-subject-token}' "$(seed -r .auth_url)/auth/tokens"
}

# send CURL-ARGUMENT...: sets $response and $status.
send() {
  response=$("${client[@]}" -isS --noproxy '*' --max-time 30 "$@" "$url" | tr -d '\r')
  status=${response:9:3}
}

# print_response STATUS: print the last response, and end the demo if it has a different status.
print_response() {
  grep -viE '^(date|server|content-length|transfer-encoding|connection):' <<<"$response" | sed 's/^/< /'
  [ "$status" = "$1" ] || die "Expected status $1."
}

# show TITLE STATUS [HEADER...]: print a request and its response.
show() {
  local title=$1 expected=$2 header headers=()
  shift 2
  say "$title"
  echo "> GET $url"
  for header in "$@"; do
    sed -E 's/^(.{32}).+/\1.../; s/^/> /' <<<"$header"
    headers+=(-H "$header")
  done
  send "${headers[@]}"
  print_response "$expected"
}

# burst TOKEN COUNT: print the status of each request, and fail at the first that is not 200.
burst() {
  local request
  for ((request = 1; request <= $2; request++)); do
    send -H "X-Auth-Token: $1"
    echo "request $request: $status"
    [ "$status" = 200 ] || return 1
  done
}

tour() {
  alice=$(token_of alice) bob=$(token_of bob)
  show "No token: refused" 401
  show "Alice's token: the app responds with the identity headers that it received" 200 "X-Auth-Token: $alice"
  [[ $response == *"X-User-Name: alice"* ]] || die "The app did not see Alice."
  show "Alice forges an X-Roles header: the app sees only her real roles" 200 "X-Auth-Token: $alice" "X-Roles: admin"
  ! grep -q '^X-Roles:.*admin' <<<"$response" || die "The forged role reached the app."
  show "Bob's token is valid, but his project's catalog lacks this endpoint: refused" 401 "X-Auth-Token: $bob"
  say "A burst from Alice, whose project may send 5 requests a minute"
  ! burst "$alice" 20 || die "The limit never took effect."
  print_response 429
}

# print_curl_lines CURL-COMMAND
print_curl_lines() {
  say "Try it (the tokens are valid for an hour)"
  echo "ALICE=$alice"
  echo "BOB=$bob"
  echo "$1 -i $url"
  echo "$1 -i $url -H \"X-Auth-Token: \$ALICE\" -H 'X-Roles: admin'"
  echo "$1 -i $url -H \"X-Auth-Token: \$BOB\""
}
