export const STYLE = `
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --ink: #1b2330; --faint: #5b6676; --line: #dde1e7;
  --bar: #2f6fd0; --ok: #17743f; --behind: #955c00; --failing: #c0261f; }
@media (prefers-color-scheme: dark) { :root { --page: #12161c; --card: #1b212a; --ink: #e6eaf0; --faint: #9aa5b4;
  --line: #303946; --bar: #6aa3f5; --ok: #5fcf8d; --behind: #f0b350; --failing: #ff8a82; } }
* { box-sizing: border-box; }
body { margin: 0 auto; padding: 24px 16px; max-width: 1120px; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
header { display: flex; flex-wrap: wrap; align-items: baseline; justify-content: space-between; gap: 4px 16px; }
h1 { margin: 0; font-size: 22px; } h2 { margin: 24px 0 10px; font-size: 17px; } h3 { margin: 0; font-size: 16px; }
p { margin: 6px 0; } small, dt, th, figcaption { color: var(--faint); font-size: 13px; font-weight: 400; }
.inputs { display: grid; gap: 16px; grid-template-columns: repeat(auto-fit, minmax(min(100%, 480px), 1fr)); }
.card { padding: 16px; background: var(--card); border: 1px solid var(--line); border-radius: 8px; }
.health { font-weight: 600; } .health::before { content: "● "; }
.ok { color: var(--ok); } .behind, .incomplete, .missing { color: var(--behind); } .failing, .refused { color: var(--failing); }
dl { margin: 12px 0 0; } dd { margin: 0 0 6px; }
.figures { display: flex; flex-wrap: wrap; gap: 0 20px; justify-content: space-between; }
.figures dd { font-size: 18px; font-weight: 600; }
figure { margin: 8px 0 0; } figcaption { display: flex; justify-content: space-between; gap: 12px; }
svg { display: block; width: 100%; height: 72px; border-bottom: 1px solid var(--line); fill: var(--bar); }
.filters { margin-top: 16px; overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap; }
th, td { padding: 5px 8px; text-align: right; } td { border-top: 1px solid var(--line); }
th:first-child, td:first-child { padding-left: 0; text-align: left; }
`;
