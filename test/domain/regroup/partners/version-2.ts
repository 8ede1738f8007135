// Regroups whose systems speak version 2, and so can be amended.
import {
  aGroup,
  aRegroup,
  aboutTheirs,
  acknowledging,
  admin,
  agreeing,
  constituent,
  home,
  incident,
  levels,
  medical,
  medics,
  north,
  notification,
  patrol,
  police,
  replied,
  request,
  sharing,
  south,
} from './fixtures.js'

export * from './fixtures.js'

/** A past never changes, so the usual one is lived once and shared. */
export function shared(live) {
  let usual
  return (...variant) => (variant.length > 0 ? live(...variant) : (usual ??= live()))
}

export const amend = (fields) => ({ type: 'AmendRegroup', by: admin, group: incident, ...fields })

// As the primary

export const speaks2 = { id: 're2:m-1' }

/** South is ours, and free unless it is among the groups. */
export const withPolice = shared(
  (groups = [north, patrol], { speaks = 2, trusted, request = {} } = {}) => {
    const constituents = groups.filter((id) => id.endsWith(police)).map((id) => constituent(id))
    const asking = home({ trusted })
      .after(aGroup(south))
      .when(aRegroup(incident, groups, request))
    return acknowledging(agreeing(asking, { constituents, ...(speaks > 1 && speaks2) })).delivered()
  },
)

export const consenting = (past, fields = {}, from = police) =>
  replied(past, from, 'AmendmentRequest', 'AmendmentResponse', {
    version: 2,
    result: 'accepted',
    ...fields,
  })

/** Medical is added to North and Patrol, and agrees at its revision 50. */
export const medicalAsked = (fields = {}) => withPolice().when(amend({ add: [medics], ...fields }))
export const medicalAgreed = () => agreeing(medicalAsked(), { ...speaks2, revision: 50 }, medical)
export const medicalAdded = () =>
  acknowledging(medicalAgreed(), { revision: 50 }, medical).delivered()

// As a partner

/** North and South are shared with the police, and are in their regroup if among the groups. */
export const underPolice = shared(
  (groups = [patrol, north], { kind = 'group', ...fields } = {}) => {
    const targetGroups = groups.filter((id) => !id.endsWith(police))
    return sharing()
      .after(aGroup(south, { sharedWith: [police] }))
      .whenReceived(police, request({ kind, groups, targetGroups }))
      .whenReceived(police, notification({ version: 2, groups, ...fields }))
      .delivered()
  },
)

/** Both add South, unless `fields` say otherwise. */
const terms = {
  version: 2,
  groups: [patrol, north, south],
  targetGroups: [north, south],
  services: ['mcptt'],
  levels,
}
export const proposal = (fields = {}) =>
  aboutTheirs('AmendmentRequest', {
    ...terms,
    revision: 20,
    amendments: 0,
    presentGroups: [north],
    ...fields,
  })
export const decision = (fields = {}) =>
  aboutTheirs('AmendmentNotification', { ...terms, revision: 30, amendments: 1, ...fields })
