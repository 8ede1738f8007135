// For break-clauses.js: the start of a section's heading, a row's clause, a file of src/, a piece of
// it, and what takes that piece's place.
const derive = 'domain/regroup/merge/derive-configuration.ts'
const checks = 'domain/regroup/request-checks.ts'
const agree = 'domain/partners/as-primary/gather-agreement.ts'
const rights = 'domain/tables/lookups/rights.ts'
const told = 'projections/outbox/messages/regroup.ts'
const merge = 'domain/configuration/merge.ts'
const status = 'domain/groups/set-status.ts'

// prettier-ignore
const bySection = {
  'TS 23.280 10.2.2 and 10.4.2:': [
    ['10.2.2.3 with notes 1 and 2', 'domain/regroup/formation.ts', 'if (request.services) return', 'if (false) return'],
    ['10.2.2.3 note 4', checks, 'if (template && configuration)', 'if (false)'],
    ['10.2.2.3 note 5', checks, '(template ?? configuration ?? preconfiguredGroup)', '(template ?? preconfiguredGroup)'],
    ['10.4.2.3', derive, "? request.priority :", '? undefined :'],
    ['10.4.2.7', 'projections/outbox/messages/group.ts', "'GroupCreationNotify', group, members", "'GroupCreationNotify', group: 'sip:a@b', members"],
    ['10.4.2.9', told, "const notify = { type: 'TeardownNotify', ...refOf(event) }", "const notify = { type: 'TeardownNotify', ...refOf(event), temporaryGroup: 'sip:a@b' }"],
  ],
  'TS 23.280 10.2.4.1:': [
    ['Introduction', checks, '(kinds[kind].oneWay ? 1 : 2)', '1'],
    ['Step 2, authorisation', rights, 'member.mayRegroup === true ||', ''],
    ['Step 3, neither; 10.2.2.3 note 3', derive, 'const winner = constituents.reduce', "const winner = constituents.slice(0, key === 'priority' ? 256 : 1).reduce"],
    ['Step 3, configuration', derive, 'return stated ?? {', "return (key === 'priority' ? undefined : stated) ?? {"],
    ['Step 3, template', derive, ': request.security?.[key]', ': request.template ? undefined : request.security?.[key]'],
    ['Step 5, template', 'domain/regroup/merge/constituent-notifies.ts', 'same(onHandset, stored) &&', ''],
  ],
  'TS 23.280 A.X: the': [
    ['Rule a', merge, 'a > b ? a : b', 'a'],
    ['Rule b', merge, 'return a && b', 'return a'],
    ['Rule c', merge, '{ ...own, ...stated }', '{ ...stated, ...own }'],
  ],
  'TS 23.280 10.4.4.3: teardown\n': [
    ['Steps 1 and 2, authorisation', rights, 'isInCharge(state, user, regroup, context) || mayRegroupAll', 'mayRegroupAll'],
    ['Steps 3 and 10', 'domain/regroup/request-teardown.ts', 'context.settings.drainTimeoutMs', '2e9'],
  ],
  'TS 23.280 10.2.4.2:': [
    ['Note 1', 'domain/regroup/constituent-checks.ts', 'common.length === 0', 'false'],
    ['Note 2', 'domain/partners/as-partner/hold-groups.ts', 'message.trustsYou && trusts(from, context)', 'message.trustsYou'],
    ['Step 6', derive, 'const winner = constituents.reduce', 'const winner = constituents.slice(1).reduce'],
    ['Step 7', agree, 'all.some(({ token })', 'all.every(({ token })'],
    ['Step 12', 'domain/regroup/activation.ts', 'state.get(partnerGroups, [regroupId, group])?.callIsActive ??', ''],
    ['Step 15', agree, 'if (!isLast) return', 'if (part.joins) return'],
  ],
  'TS 23.379 10.6.2.4.2:': [
    ['Pre-condition 4', 'domain/calls/take-part.ts', '!isAffiliatedToAny(state, target.memberGroups, by)', 'false'],
    ['Step 6, success', 'domain/calls/establish.ts', 'missing <= 0', 'missing <= 1'],
    ['Note 2', 'domain/calls/start-call.ts', 'if (redirectTo === group)', "if (regroup?.role !== 'partner')"],
  ],
  'TS 23.379 10.6.2.5.3:': [
    ['Note 1', 'domain/kinds.ts', 'tellsMembers: false', 'tellsMembers: true'],
    ['Note 2', agree, 'if (!isLast) return', 'if (part.joins) return'],
    ['Step 7 and note 3', 'projections/views/route.ts', 'call?.broadcast ? broadcasts :', ''],
  ],
  'TS 24.379:': [
    ['161', 'domain/regroup/request-teardown.ts', '${group}.`, { group, warningCode: 161 }', '${group}.`, { group }'],
    ['165 and 166', 'domain/regroup/constituent-checks.ts', 'warningCode: 166', 'warningCode: 167'],
    ['169', 'domain/regroup/request-teardown.ts', 'warningCode: 169', 'warningCode: 161'],
    ['F.7.3', 'adapters/xml/regroup-body/read.ts', 'groups && !users', 'groups'],
    ['16.2, responses', checks, '  preconfiguredIdIsFree,\n', ''],
  ],
  'TS 24.484': [
    ['Emergency and peril rights', status, 'rightsTo.declare[status]', 'rightsTo.declare.emergency'],
    ['Rights to cancel', status, "|| mayCancel('imminent-peril')", '|| true'],
    ['`Pre-selected-indication`', rights, 'preselectedOf(enabled) ??', ''],
    ['`ImplicitAffiliations`', 'domain/profiles/implicit-affiliations.ts', '&& state.get(members, [group, user])', ''],
  ],
  'TS 23.280 10.1:': [
    ['10.1.5.3, refusal', 'domain/groups/subscribe.ts', '!isMemberOfAny(state, target.memberGroups, user)', 'false'],
    ['10.1.4.1, refusal', 'domain/profiles/select-profile.ts', 'if (isEnabled(profile))', 'if (profile)'],
  ],
  'TS 23.280 10.13': [
    ['10.13.1, remote UE item 1', 'domain/device/relay.ts', 'sharesAny(solicitedCodes(handset), codes)', 'codes.length > 0'],
  ],
}

module.exports = Object.entries(bySection).flatMap(([section, rows]) =>
  rows.map((row) => [section, ...row]),
)
