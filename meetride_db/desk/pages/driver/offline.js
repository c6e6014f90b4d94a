// A service worker. Phones drop a page while the map is open, so it must load again with no signal.
// The page fills the cache with its own files. Calls to the desk are never cached.

const PATIENCE_MILLISECONDS = 4000;

async function load(request) {
  const kept = await caches.match(request, { ignoreVary: true });
  if (!kept) return fetch(request);
  const fresh = await fetch(request.url, { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) }).catch(() => null);
  return fresh?.ok ? fresh : kept;
}

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("fetch", (event) => {
  if (event.request.method === "GET" && !event.request.headers.has("Authorization")) event.respondWith(load(event.request));
});
