import { buildId } from "../../support/package.ts";
import { formatCount } from "../../support/units.ts";
import {
  CHART_MINUTES,
  type InputStatus,
  type PipelineStatus,
  type Status,
  TOTALS_HOURS,
  TROUBLES,
} from "./collect.ts";
import { factsOf, HEALTH_WORDS, lastErrorText, sourcesText, warningText } from "./facts.ts";
import { html, Markup } from "./html.ts";
import { STYLE } from "./style.ts";

function chart({ throughput }: InputStatus): Markup {
  const peak = Math.max(...throughput.map(({ delivered }) => delivered));
  const bars = throughput.map(({ minute, delivered }, index) => {
    const height = delivered === 0 ? 0 : Math.max(2, Math.round((delivered / peak) * 100));
    return html`<rect x="${index * 10}" y="${100 - height}" width="8" height="${height}"><title>${minute.slice(11, 16)} UTC: ${formatCount(delivered)}</title></rect>`;
  });
  return html`<figure>
    <svg viewBox="0 0 ${CHART_MINUTES * 10} 100" preserveAspectRatio="none" role="img" aria-label="Events delivered each minute">${bars}</svg>
    <figcaption><span>${CHART_MINUTES} min ago</span><span>events a minute, peak ${formatCount(peak)}</span><span>now</span></figcaption>
  </figure>`;
}

function inputCard(input: InputStatus, nowMs: number): Markup {
  return html`<article class="card">
    <header><h3>${input.id}</h3><span class="health ${input.health}">${HEALTH_WORDS[input.health]}</span></header>
    <small>${input.source}</small>
    <dl class="figures">${factsOf(input).map(([label, text]) => html`<div><dt>${label}</dt><dd>${text}</dd></div>`)}</dl>
    ${chart(input)}
    <dl>
      <dt>Cursor</dt><dd>${input.cursor ?? "–"}</dd>
      <dt>Last error</dt><dd class="${input.health === "failing" ? "failing" : ""}">${lastErrorText(input, nowMs)}</dd>
      ${input.lastWarning ? html`<dt>Last warning</dt><dd class="behind">${warningText(input.lastWarning, nowMs)}</dd>` : ""}
    </dl>
  </article>`;
}

function filterTable({ filters }: PipelineStatus): Markup {
  const rows = filters.map(
    (filter) => html`<tr>
      <td>${filter.id} <small>${filter.plugin}</small></td>
      ${[filter.in, filter.out, filter.dropped].map((count) => html`<td>${formatCount(count)}</td>`)}
      <td class="${filter.failed > 0 ? "behind" : ""}">${formatCount(filter.failed)}</td>
    </tr>`,
  );
  return html`<div class="card filters"><table>
    <thead><tr><th>Filter, last ${TOTALS_HOURS} h</th><th>In</th><th>Out</th><th>Dropped</th><th>Failed</th></tr></thead>
    <tbody>${rows}</tbody>
  </table></div>`;
}

function pipelineSection(pipeline: PipelineStatus, nowMs: number): Markup {
  const waiting = `${pipeline.deadLettersAtLeast ? "at least " : ""}${formatCount(pipeline.deadLetters)}`;
  return html`<section>
    <h2>${pipeline.name}</h2>
    ${pipeline.deadLetters > 0 ? html`<p class="behind">Dead letters waiting: ${waiting}. See why with <code>logflume dead-letters list</code>.</p>` : ""}
    ${pipeline.sources ? html`<p>${sourcesText(pipeline.sources)}</p>` : ""}
    <div class="inputs">${pipeline.inputs.map((input) => inputCard(input, nowMs))}</div>
    ${pipeline.filters.length > 0 ? filterTable(pipeline) : ""}
  </section>`;
}

/** One page with no script, which loads nothing from elsewhere. */
export function statusPage({ at, pipelines }: Status): string {
  const healths = pipelines.flatMap(({ inputs }) => inputs.map(({ health }) => health));
  const worst = TROUBLES.find((health) => healths.includes(health)) ?? "ok";
  const build = buildId();
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta http-equiv="refresh" content="60">
  <link rel="icon" href="data:,">
  <title>${HEALTH_WORDS[worst]} · logflume</title>
  <style>${new Markup(STYLE)}</style>
</head>
<body>
  <header><h1>logflume <span class="health ${worst}">${HEALTH_WORDS[worst]}</span></h1><small>${at.slice(0, 19).replace("T", " ")} UTC${build ? ` · build ${build}` : ""}</small></header>
  <main>${pipelines.map((pipeline) => pipelineSection(pipeline, Date.parse(at)))}</main>
</body>
</html>
`.text;
}
