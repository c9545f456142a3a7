/** Loaded before each measured program: at exit, writes what the whole process used to file descriptor 3. */
import { subscribe } from "node:diagnostics_channel";
import { writeSync } from "node:fs";
import { isMainThread } from "node:worker_threads";

let requests = 0;
subscribe("http.client.request.start", () => requests++);
process.on("exit", () => {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  if (isMainThread)
    writeSync(
      3,
      JSON.stringify({ cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, peakMb: (maxRSS * 1024) / 1e6, requests }),
    );
});
