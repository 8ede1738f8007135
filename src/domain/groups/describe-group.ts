import * as E from 'fp-ts/lib/Either.js'
import { same } from '../codec/json.js'
import type { CommandOf } from '../commands/types.js'
import { type Decide, refuse } from '../core.js'
import { descriptions, noDescription, talkGroup } from '../tables/index.js'
import { mustBeAdministrator, unknownGroup } from './checks.js'

/** The dynamic data that only the host knows (TS 23.280 10.1.5.5). An absent list stays as it is. */
export const describeGroup: Decide<CommandOf<'DescribeGroup'>> = (command, state, context) => {
  const { group } = command
  const unauthorised = mustBeAdministrator(command, 'describe a group', context)
  if (unauthorised) return E.left(unauthorised)
  const target = talkGroup(state, group)
  if (!target) return E.left(unknownGroup(group))
  const foreign = command.media?.find(({ service }) => !target.configuration.services[service])
  if (foreign) {
    const message = `${group} does not offer ${foreign.service}.`
    return E.left(refuse('service-not-common', message, { group, field: 'media' }))
  }
  const before = state.get(descriptions, group) ?? noDescription
  const { aliases = before.aliases, media = before.media } = command
  return E.right(
    same({ aliases, media }, before) ? [] : [{ type: 'GroupDescribed', group, aliases, media }],
  )
}
