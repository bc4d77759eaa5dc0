// gossiplab 1.0 left a service worker and a copy of a run's report in the browser. On a port that is used again, that
// worker would show the old run whenever the server is gone. Other apps may have used the port too, and keep what is theirs.

/** 1.0 named its cache by the run's token. */
const CACHE_NAME = /^[\w-]{32}$/;

async function isOurs(cacheName: string): Promise<boolean> {
  const page = CACHE_NAME.test(cacheName) ? await caches.match("./", { cacheName }) : undefined;
  return (await page?.text())?.includes("<title>gossiplab</title>") ?? false;
}

export async function removeOldWorker(): Promise<void> {
  const names = await caches.keys();
  let removed = 0;
  for (const name of names) if ((await isOurs(name)) && (await caches.delete(name))) removed++;
  // The script's name is a common one. If another app has a cache here, it came later, and the worker may be its own.
  if (removed === 0 || removed < names.length) return;
  const registration = await navigator.serviceWorker.getRegistration();
  if (registration?.active?.scriptURL === new URL("service-worker.js", location.href).href)
    await registration.unregister();
}
