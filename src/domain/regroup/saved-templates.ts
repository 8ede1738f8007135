// Templates that dispatchers keep for later requests: TS 23.280 A.X.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import { same, sizeOf } from '../codec/json.js'
import type { CommandOf } from '../commands/types.js'
import { maxConfigurationSize } from '../configuration/configuration.js'
import {
  type Check,
  type Context,
  type Decide,
  type State,
  checkInOrder,
  isAdministrator,
  refuse,
} from '../core.js'
import type { Refusal } from '../events/answers.js'
import { type SavedTemplate, isDispatcher, templates } from '../tables/index.js'

const maxSavedTemplates = 1000

type Facts<Type extends 'SaveTemplate' | 'DeleteTemplate'> = CommandOf<Type> & {
  readonly existing: SavedTemplate | undefined
  readonly state: State
  readonly context: Context
}
type AnyFacts = Facts<'SaveTemplate'> | Facts<'DeleteTemplate'>

export const saveTemplate: Decide<CommandOf<'SaveTemplate'>> = (command, state, context) => {
  const { by, name, template } = command
  const existing = state.get(templates, name)
  const facts = { ...command, existing, state, context }
  return pipe(
    checkInOrder([byADispatcher, byItsOwner, isAtExpectedVersion, thereIsRoom], facts),
    E.map(() => {
      if (same(template, existing?.template)) return []
      const version = (existing?.version ?? 0) + 1
      return [{ type: 'TemplateSaved', name, version, owner: existing?.owner ?? by, template }]
    }),
  )
}

export const deleteTemplate: Decide<CommandOf<'DeleteTemplate'>> = (command, state, context) => {
  const { name } = command
  const facts = { ...command, existing: state.get(templates, name), state, context }
  return pipe(
    checkInOrder([byADispatcher, exists, byItsOwner], facts),
    E.map(() => [{ type: 'TemplateDeleted', name }]),
  )
}

export function unknownTemplate(name: string, field: string): Refusal {
  return refuse('unknown-template', `No template is saved as ${JSON.stringify(name)}.`, { field })
}

const byADispatcher: Check<AnyFacts> = {
  name: 'The sender may regroup some group',
  codes: ['not-authorised'],
  refuses: ({ by, state, context }) =>
    isDispatcher(state, by, context)
      ? undefined
      : refuse('not-authorised', `${by} may regroup no group, and so keeps no templates.`),
}

const exists: Check<AnyFacts> = {
  name: 'The template exists',
  codes: ['unknown-template'],
  refuses: ({ name, existing }) => (existing ? undefined : unknownTemplate(name, 'name')),
}

const byItsOwner: Check<AnyFacts> = {
  // Every dispatcher may use a template, so a change by any of them could lower another's protection.
  name: 'The sender owns it, or is an administrator',
  codes: ['not-authorised'],
  refuses: ({ by, existing, context }) =>
    !existing || existing.owner === by || isAdministrator(by, context)
      ? undefined
      : refuse('not-authorised', 'Only its owner, or an administrator, may change a template.', {
          field: 'name',
        }),
}

const isAtExpectedVersion: Check<Facts<'SaveTemplate'>> = {
  name: 'It is at the expected version',
  codes: ['version-conflict'],
  refuses: ({ expectedVersion, existing }) => {
    if (expectedVersion === undefined || expectedVersion === existing?.version) return undefined
    const message = `The template is not at version ${expectedVersion}.`
    return refuse('version-conflict', message, { field: 'expectedVersion' })
  },
}

const thereIsRoom: Check<Facts<'SaveTemplate'>> = {
  name: 'There is room for it',
  codes: ['invalid-configuration', 'too-many-templates'],
  refuses: ({ template, existing, state }) => {
    if (sizeOf(template) > maxConfigurationSize) {
      const message = `template is longer than ${maxConfigurationSize} characters of JSON.`
      return refuse('invalid-configuration', message, { field: 'template' })
    }
    if (existing || [...state.under(templates, '')].length < maxSavedTemplates) return undefined
    const message = `${maxSavedTemplates} templates are saved already. Delete one first.`
    return refuse('too-many-templates', message, { field: 'name' })
  },
}
