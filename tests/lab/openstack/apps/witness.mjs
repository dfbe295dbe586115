// witness.py's app, for Node.
import { appendFileSync } from "node:fs";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

const [host, port] = process.argv.slice(2);

createServer(async (request, response) => {
  const { method, url, headers } = request;
  const id = headers["x-case"] ?? "-";
  appendFileSync("seen.log", `${id} ${method} ${url} ${headers["x-roles"] ?? "-"}\n`);
  const body = `${id} ${url === "/read" ? (await buffer(request)).length : "-"}`;
  response.statusCode = Number(url.slice(1)) || 200;
  response.setHeader("X-Case", id);
  if (url !== "/unframed") {
    response.setHeader("Content-Length", body.length);
  }
  response.write(body);
  response.end();
}).listen(port, host);
