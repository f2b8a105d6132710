// Requests to `cpcore view`.
const TOKEN = new URLSearchParams(location.search).get("token");
const GONE = "cpcore view does not answer. Start it again, and open the new address; saved labels are kept.";

export async function ask(route, content = {}) {
  const request = { method: "POST", headers: { "X-Token": TOKEN }, body: JSON.stringify(content) };
  const answer = await fetch(route, request).then((response) => response.json(), () => ({ error: GONE }));
  if (answer.error) throw new Error(answer.error);
  return answer;
}
