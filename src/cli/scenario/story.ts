// A step in words: who asked what, the answer, who was told, and what was recorded.
import type { Command } from '../../domain/commands/commands.js'
import type { Answer } from '../../domain/events/answers.js'
import { inline } from '../terminal.js'
import { counted, listInWords, servicesInWords } from '../wording.js'
import type { Outcome, Sent } from './stage.js'
import type { Step } from './step.js'

export function storyOf({ number, note, command, system }: Step, outcome: Outcome): string[] {
  const request = command
    ? `${command.by} ${deedOf(command)}.`
    : `${system} is sent a malformed command.`
  const [heading, ...details] = [
    ...(note === undefined ? [] : [note.trim().replace(/\s+/g, ' ')]),
    request,
    ...answerInWords(outcome.answer),
    ...outcome.messages.map(
      (message) => `${message.from} -> ${receiverOf(message)}: ${gistOf(message)}`,
    ),
    ...outcome.undelivered.map(
      ({ from, system, type }) =>
        `${from} cannot reach ${system} with its ${type}: the scenario has no such system with ${from} as a partner.`,
    ),
    ...recordOf(outcome.events),
  ].map(inline)
  return [`Step ${number}. ${heading}`, ...details.map((line) => `  ${line}`)]
}

export function summaryOf(steps: readonly Step[], unmet: readonly Step[]): string {
  const expected = steps.filter(({ expect }) => expect !== undefined).length
  const ran = `Ran ${counted(steps.length, 'step')}`
  if (expected === 0) return `${ran}.`
  const met = `${ran}, and met ${expected - unmet.length} of ${counted(expected, 'expectation')}.`
  if (unmet.length === 0) return met
  return `${met} Not as expected: ${listInWords(unmet.map(({ number }) => `step ${number}`))}.`
}

function deedOf(command: Command): string {
  switch (command.type) {
    case 'CreateGroup':
    case 'SyncGroup': {
      const { type, group = 'a group', configuration, members } = command
      const verb = type === 'CreateGroup' ? 'creates' : 'syncs'
      return `${verb} ${group}, "${configuration.name}", with ${counted(members.length, 'member')}`
    }
    case 'StoreGroupConfiguration':
      return `stores a configuration for ${command.group}`
    case 'DeleteGroup':
      return `deletes ${command.group}`
    case 'Affiliate':
      return `affiliates ${command.user ? `${command.user} ` : ''}to ${command.group}`
    case 'Deaffiliate':
      return `de-affiliates ${command.user ? `${command.user} ` : ''}from ${command.group}`
    case 'SetGroupStatus':
      return `sets the status of ${command.group} to ${command.status}`
    case 'RequestRegroup':
      return `asks to regroup ${listInWords(command.groups)}`
    case 'RequestUserRegroup':
      return `asks for a temporary group with ${listInWords(command.users)}`
    case 'StartBroadcast':
      return `starts a broadcast to ${listInWords(command.groups)}`
    case 'RequestTeardown':
      return `asks to tear down ${command.group}${command.force ? ' by force' : ''}`
    case 'WithdrawFromRegroup':
      return `withdraws from ${command.group}`
    case 'StartCall':
      return `calls ${command.group}`
    case 'JoinCall':
      return `joins the call on ${command.group}`
    case 'RejectCall':
      return `rejects the call on ${command.group}`
    case 'LeaveCall':
      return `leaves the call on ${command.group}`
    case 'EndCall':
      return `ends the call on ${command.group}`
    default:
      return anyDeed(command)
  }
}

function anyDeed({ type, group }: { readonly type: string; readonly group?: string }): string {
  return `sends ${type}${group ? ` for ${group}` : ''}`
}

function answerInWords(answer: Answer): string[] {
  if (answer.outcome === 'refused') return [`Refused (${answer.code}): ${answer.message}`]
  const { temporaryGroup, configuration, warnings = [] } = answer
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

function gistOf(message: Sent): string {
  const remarks: string[] = []
  if ('result' in message) remarks.push(message.result)
  if ('reason' in message && message.reason) remarks.push(message.reason.code)
  if (message.type === 'RegroupNotify' && message.to === 'members') {
    if (message.template) remarks.push('with the template')
    if (message.configuration) remarks.push('with the configuration')
    if (message.securityLowered) remarks.push('their protection is lowered')
  }
  return remarks.length > 0 ? `${message.type} (${remarks.join(', ')})` : message.type
}

/** A line for each system. A type that comes several times in a row is counted. */
function recordOf(events: Outcome['events']): string[] {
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
