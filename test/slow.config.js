export default { files: ["test/**/*.slow.js"], workerThreads: false, concurrency: 2, timeout: "5m" };
