import t from 'tap'
import { copySources, install, PREBUILD, run, servesFrom } from './install/project.js'
import { gitUrlOf, servesFirstExample } from './install/readme.js'

t.test("the README's git URL installs and serves on the prebuild", async (t) => {
  const repository = copySources()
  const settings = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgsign=false']
  const git = (...args) => run(repository, 'git', [...settings.flatMap((s) => ['-c', s]), ...args])
  git('init')
  git('add', '.')
  git('commit', '--message', 'Snapshot')
  const project = install(gitUrlOf(repository), ['--allow-git=root'])
  servesFrom(t, project, PREBUILD)
  await servesFirstExample(t, project)
})
