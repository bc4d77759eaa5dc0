// Long statistical runs. They are seeded, so they only need to run after a change to a model, a check or a recipe.
export default { files: ["test/**/*.study.js"], workerThreads: false, concurrency: 2, timeout: "10m" };
