// Answers from the browser's cache once the run's server has gone, so that the page and its report outlive the run.

interface FetchEvent extends Event {
  readonly request: Request;
  respondWith(response: Promise<Response>): void;
}

async function answer(request: Request): Promise<Response> {
  try {
    return await fetch(request);
  } catch {
    return (await caches.match(request)) ?? Response.error();
  }
}

addEventListener("fetch", (event) => {
  const asked = event as FetchEvent;
  if (!new URL(asked.request.url).pathname.includes("/api/")) asked.respondWith(answer(asked.request));
});
