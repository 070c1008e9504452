import { Controller, Get, Param } from '@nestjs/common';
import { AuthorizeResource, Bind, Can, Policy, SkipAuthz } from 'nestjs-authz';
import { PLATFORMS, startApp, startUpError } from '../support/applications.js';

function fixtures() {
  const log = [];
  class Post {
    static resolveRouteBinding(id, { field, withTrashed }) {
      log.push(`lookup ${field}=${id}${withTrashed ? ' with trashed' : ''}`);
      return id === 'none' ? null : { id, teamId: 'red' };
    }
  }
  const rule =
    (ability) =>
    (user, post = undefined) => {
      log.push([ability, post?.id].join(' ').trim());
      return user.id === 'ann';
    };
  @Policy(Post)
  class PostPolicy {}
  for (const ability of [
    'viewAny',
    'view',
    'create',
    'update',
    'delete',
    'restore',
    'forceDelete',
    'publish',
  ]) {
    PostPolicy.prototype[ability] = rule(ability);
  }
  return { Post, log, authz: { policies: [PostPolicy] } };
}

describe.each(PLATFORMS)('on %s, @AuthorizeResource', (platform) => {
  it.each([
    ['findAll', ['viewAny']],
    ['index', ['viewAny']],
    ['create', ['create']],
    ['store', ['create']],
    ['findOne', ['lookup id=7', 'view 7']],
    ['show', ['lookup id=7', 'view 7']],
    ['edit', ['lookup id=7', 'update 7']],
    ['update', ['lookup id=7', 'update 7']],
    ['remove', ['lookup id=7', 'delete 7']],
    ['destroy', ['lookup id=7', 'delete 7']],
    ['restore', ['lookup id=7 with trashed', 'restore 7']],
    ['forceDelete', ['lookup id=7 with trashed', 'forceDelete 7']],
  ])('guards %s, which takes only the id', async (method, expected) => {
    const { Post, log, authz } = fixtures();
    @Controller()
    @AuthorizeResource(Post)
    class Posts {
      @Get(':id') [method](@Param('id') id) {
        return id;
      }
    }
    const api = await startApp({ platform, authz, controllers: [Posts] });
    await api.get('/7').expect(401);
    await api.get('/7', 'ann').expect(200, '7');
    expect(log).toEqual(expected);
    await api.get('/7', 'bob').expect(403);
    await api.get('/none', 'ann').expect(expected.length === 1 ? 200 : 404);
  });

  it('renames the parameter, extends the map, and adds @Can to it', async () => {
    const { Post, log, authz } = fixtures();
    @Controller()
    @AuthorizeResource(Post, {
      param: 'slug',
      field: 'slug',
      abilities: { release: 'publish', search: 'viewAny', edit: 'view' },
    })
    class Posts {
      @Get('search') search() {}
      @Get(':slug/release') release(@Bind(Post, { field: undefined, withTrashed: true }) _post) {}
      @Get(':slug/edit') @Can('publish', 'slug') edit(@Bind(Post, 'slug') _post) {}
      @Get(':slug/stats') @Can('update', 'post') stats() {}
      @Get(':slug') @SkipAuthz() show(@Bind(Post) _post) {}
      @Get(':slug/ping') @SkipAuthz() update() {}
    }
    const api = await startApp({ platform, authz, controllers: [Posts] });
    const logOf = async (path) => (await api.get(path, 'ann').expect(200)) && log.splice(0);

    expect(await logOf('/search')).toEqual(['viewAny']);
    expect(await logOf('/a/release')).toEqual(['lookup slug=a with trashed', 'publish a']);
    expect(await logOf('/a/edit')).toEqual(['lookup slug=a', 'view a', 'publish a']);
    expect(await logOf('/a/stats')).toEqual(['lookup slug=a', 'update a']);
    expect(await logOf('/a')).toEqual(['lookup slug=a']);
    expect(await logOf('/a/ping')).toEqual([]);
  });

  it('checks its own record, not another of the same class', async () => {
    const { Post, log, authz } = fixtures();
    @Controller()
    @AuthorizeResource(Post)
    class Posts {
      @Get(':post/from/:source') update(@Bind(Post, { param: 'source', scoped: false }) _source) {}
    }
    const api = await startApp({ platform, authz, controllers: [Posts] });
    await api.get('/1/from/2', 'ann').expect(200);
    expect(log).toEqual(['lookup id=1', 'update 1', 'lookup id=2']);
  });

  it('leaves a bare @Bind to the parameter that is named after the class', async () => {
    const { Post, log, authz } = fixtures();
    @Controller()
    @AuthorizeResource(Post, { param: 'target' })
    class Posts {
      @Get(':target/from/:post') update(@Bind(Post, { scoped: false }) source) {
        return source.id;
      }
    }
    const api = await startApp({ platform, authz, controllers: [Posts] });
    await api.get('/1/from/2', 'ann').expect(200, '2');
    expect(log).toEqual(['lookup id=1', 'update 1', 'lookup id=2']);
  });

  it("keeps its options for a parameter that 'bindings' names", async () => {
    const { Post, log, authz } = fixtures();
    @Controller()
    @AuthorizeResource(Post, { field: 'slug' })
    class Posts {
      @Get(':article') show() {}
      @Get(':article/stats') @Can('publish', 'article') stats() {}
    }
    const bindings = { article: Post };
    const api = await startApp({ platform, authz: { ...authz, bindings }, controllers: [Posts] });
    await api.get('/a', 'ann').expect(200);
    await api.get('/a/stats', 'ann').expect(200);
    expect(log).toEqual(['lookup slug=a', 'view a', 'lookup slug=a', 'publish a']);
  });

  it("adds to its base class's, on one record", async () => {
    const { Post, log, authz } = fixtures();
    @AuthorizeResource(Post, { field: 'slug' })
    class Base {
      @Get(':id') show() {}
    }
    @Controller()
    @AuthorizeResource(Post, { abilities: { show: 'publish' } })
    class Posts extends Base {}
    await (await startApp({ platform, authz, controllers: [Posts] })).get('/a', 'ann').expect(200);
    expect(log).toEqual(['lookup slug=a', 'view a', 'publish a']);
  });

  it('guards inherited handlers, and scopes a nested resource', async () => {
    const { Post, authz } = fixtures();
    class Crud {
      @Get() findAll() {}
      @Get(':id') findOne() {}
    }
    @Controller(':team/posts')
    @AuthorizeResource(Post, { belongsTo: 'teamId' })
    class Posts extends Crud {}
    const api = await startApp({
      platform,
      authz: { ...authz, bindings: { team: (id) => ({ id }) } },
      controllers: [Posts],
    });
    await api.get('/red/posts', 'ann').expect(200);
    await api.get('/red/posts/1', 'ann').expect(200);
    await api.get('/red/posts/1', 'bob').expect(403);
    await api.get('/blue/posts/1', 'ann').expect(404);
  });

  it('stops the start on a handler that it cannot guard', async () => {
    const { Post, authz } = fixtures();
    @Controller()
    @AuthorizeResource(Post, { where: { a: 1 } })
    class Posts {
      @Get('export') export() {}
      @Get('text') toString() {}
      @Get('latest') show() {}
      @Get(':id') update(@Bind(Post, { where: { b: 2 } }) _post) {}
    }
    @Controller('typo')
    @AuthorizeResource(Post, { abilities: { updat: 'publish' } })
    class Typo {
      @Get(':id') update() {}
    }
    @Controller('blank')
    @AuthorizeResource(Post, { where: undefined })
    class Blank {
      @Get(':id') show() {}
    }
    const report = await startUpError({ platform, authz, controllers: [Posts, Typo, Blank] });
    expect(report).toContain("Blank.show: The option 'where' is empty.");
    expect(report).toContain(
      "Posts.export: @AuthorizeResource knows no ability for 'export'. Add @Can() or @SkipAuthz(), or map it",
    );
    expect(report).toContain("Posts.toString: @AuthorizeResource knows no ability for 'toString'.");
    expect(report).toContain(
      "Posts.show: @AuthorizeResource has no Post to check 'view' on. Name its parameter with { param }.",
    );
    expect(report).toContain("Posts.update: Both @AuthorizeResource and @Bind give 'where'");
    expect(report).toContain(
      "Typo.update: @AuthorizeResource maps 'updat', which is no method of Typo. Did you mean 'update'?",
    );
  });
});
