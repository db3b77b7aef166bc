// Asks the server.
/* global URLSearchParams, clearTimeout, fetch, location, setTimeout */
/* exported latest */

const TOKEN = new URLSearchParams(location.search).get("token");
const STOPPED = {
  place: "the workbench",
  message: "the workbench has stopped, and your options are saved",
  remedy: "start it again, and open the address that it prints",
};

/**
 * Rejects with an error that has `problems`.
 * @param {string} path @param {object} [request] for `fetch` @returns {Promise<any>}
 */
async function ask(path, request) {
  const failure = (problems) => Object.assign(new Error(problems[0].message), { problems });
  let response, body;
  try {
    response = await fetch(`/api/${path}?token=${TOKEN}`, request);
    body = await response.json();
  } catch {
    throw failure([STOPPED]);
  }
  if (!response.ok) throw failure(body.problems);
  return body;
}

/** @param {string} path @param {any} content @returns {Promise<any>} */
const tell = (path, content) => ask(path, { method: "POST", body: JSON.stringify(content) });

/**
 * For requests that follow each other quickly: only the last one's outcome is shown.
 * @param {string} path @param {(reply: ?object, problems: object[]) => void} show
 * @returns {(content: any) => void} which takes nothing to drop the request under way
 */
function latest(path, show) {
  let timer;
  return (content) => {
    clearTimeout(timer);
    const send = async () => {
      const outcome = await tell(path, content).then(
        (reply) => [reply, []],
        (error) => [null, error.problems],
      );
      if (timer === own) show(...outcome);
    };
    const own = (timer = content && setTimeout(send, 150));
  };
}
