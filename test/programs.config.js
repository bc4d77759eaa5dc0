// These tests follow the wall clock with many processes, so each has the machine to itself.
export default { files: ["test/**/*.programs.js"], workerThreads: false, concurrency: 1, timeout: "3m" };
