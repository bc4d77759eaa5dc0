// Long statistical runs, and every case of which the slow tests take a sample. They are seeded, so they only need to
// run after a change to a model, a check or a recipe.
export default {
  files: ["test/**/*.study.js", "test/**/*.slow.js"],
  environmentVariables: { GOSSIPLAB_ALL_CASES: "1" },
  workerThreads: false,
  concurrency: 2,
  timeout: "20m",
};
