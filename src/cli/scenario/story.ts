// A step in words: who asked what, the answer, who was told, and what was recorded.
import type { Answer } from '../../domain/events/answers.js'
import { counted, listInWords } from '../../projections/history/words.js'
import { inline } from '../terminal.js'
import { servicesInWords } from '../wording.js'
import { actionOf, timeInWords } from './actions.js'
import type { Step } from './step.js'
import type { Effects, Outcome, Sent } from './systems.js'

export function storyOf(step: Step, outcome: Outcome): string[] {
  const { number, at, note, link, command, system } = step
  const request = command
    ? `${command.by} ${actionOf(command)}.`
    : `${system} is sent a malformed command.`
  const title = note?.trim().replace(/\s+/g, ' ')
  const time = at ? `, ${timeInWords(at)}` : ''
  const before = effectsInWords(outcome.before)
  return [
    ...(link ? [`The links of ${system} are ${link}.`, ''] : []),
    ...(before.length > 0 ? [...paragraph('Time passes.', before), ''] : []),
    ...paragraph(`Step ${number}${time}. ${title || request}`, [
      ...(title ? [request] : []),
      ...answerInWords(outcome.answer),
      ...effectsInWords(outcome),
    ]),
  ]
}

function paragraph(heading: string, details: readonly string[]): string[] {
  return [heading, ...details.map((line) => `  ${line}`)].map(inline)
}

function effectsInWords({ messages, undelivered, events }: Effects): string[] {
  return [
    ...messages
      .filter(({ type }) => type !== 'Acknowledgement')
      .map((message) => `${message.from} tells ${receiverOf(message)}: ${messageInWords(message)}`),
    ...undelivered.map((message) => {
      const why = message.why ? ` (${message.why})` : ''
      return `${message.from} CANNOT REACH ${receiverOf(message)}${why}: ${message.type}`
    }),
    ...recordOf(events),
  ]
}

export function summaryOf(steps: readonly Step[], unmet: readonly Step[]): string {
  const expected = steps.filter(({ expect }) => expect !== undefined).length
  const ran = `Ran ${counted(steps.length, 'step')}`
  if (expected === 0) return `${ran}.`
  const met = `${ran}, and met ${expected - unmet.length} of ${counted(expected, 'expectation')}.`
  if (unmet.length === 0) return met
  return `${met} Not as expected: ${listInWords(unmet.map(({ number }) => `step ${number}`))}.`
}

function answerInWords(answer: Answer): string[] {
  if (answer.outcome === 'refused') return [`Refused (${answer.code}): ${answer.message}`]
  const { group, temporaryGroup, configuration, warnings = [] } = answer
  if (group) return [`Accepted. The group is ${group}.`]
  if (answer.local) return ['Accepted, as a local call: the primary is out of reach.']
  if (answer.groups?.length)
    return [`Accepted. They held the keys of ${listInWords(answer.groups)}.`]
  const name = configuration ? `, "${configuration.name}"` : ''
  return [
    temporaryGroup ? `Accepted. The temporary group is ${temporaryGroup}${name}.` : 'Accepted.',
    ...servicesInWords(configuration?.services ?? {}).map((line) => `  ${line}`),
    ...warnings.map(({ code, message }) => `Warning (${code}): ${message}`),
  ]
}

function receiverOf(message: Sent): string {
  if (message.to === 'members') return listInWords(message.users)
  return message.to === 'partner' ? message.system : 'its service server'
}

function messageInWords(message: Sent): string {
  const remarks: string[] = []
  if ('result' in message) remarks.push(message.result)
  if (message.type === 'GroupStatusNotify') remarks.push(`${message.group}: ${message.status}`)
  if (message.type === 'PlanFailureNotify')
    remarks.push(`"${message.name}": ${message.refusal.code}`)
  if ('reason' in message && message.reason) remarks.push(message.reason.code)
  if (message.type === 'RegroupNotify' && message.to === 'members') {
    if (message.template) remarks.push('with the template')
    if (message.configuration) remarks.push('with the configuration')
    if (message.securityLowered) remarks.push('their protection is lowered')
  }
  return remarks.length > 0 ? `${message.type} (${remarks.join(', ')})` : message.type
}

/** A line for each system. A type that comes several times in a row is counted. */
function recordOf(events: Effects['events']): string[] {
  return [...new Set(events.map(({ system }) => system))].map((id) => {
    const runs: { type: string; count: number }[] = []
    for (const { type } of events.filter(({ system }) => system === id)) {
      const last = runs.at(-1)
      if (last?.type === type) last.count++
      else runs.push({ type, count: 1 })
    }
    const types = runs.map(({ type, count }) => (count > 1 ? `${type} x${count}` : type))
    return `${id} recorded ${types.join(', ')}`
  })
}
