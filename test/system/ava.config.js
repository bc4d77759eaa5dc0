export default { files: ["test/system/*.test.js"], workerThreads: false, concurrency: 2, timeout: "3m" };
