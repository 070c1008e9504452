import { Controller, Delete, Get, HttpCode, Module, Param, Post } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import {
  ApiParam,
  ApiProperty,
  ApiResponse,
  DocumentBuilder,
  SwaggerModule,
} from '@nestjs/swagger';
import { IsInt, IsUUID } from 'class-validator';
import { AuthorizeResource, Bind, Can, Policy } from 'nestjs-authz';
import { startApp } from '../support/applications.js';

class Thing {
  @ApiProperty() name: string;
  static resolveRouteBinding = () => new Thing();
}
class ByUuid extends Thing {
  @IsUUID() id;
}
class ByNumber extends Thing {
  @IsInt() id;
}
@Policy(Thing)
class ThingPolicy {
  view = () => true;
  create = () => true;
}
enum Tag {
  News = 'news',
  Tips = 'tips',
}
enum Level {
  Low,
  High,
}

/** The document as it is built before `app.init()`, which must equal the one built after. */
async function documentOf(controllers, imports = []) {
  const build = (app) =>
    JSON.parse(JSON.stringify(SwaggerModule.createDocument(app, new DocumentBuilder().build())));
  let early;
  const { app } = await startApp({
    authz: { policies: [ThingPolicy] },
    controllers,
    imports,
    configure: (app) => (early = build(app)),
  });
  expect(build(app)).toEqual(early);
  return early;
}

const pathParameter = (name, schema) => ({ name, in: 'path', required: true, schema });
const statusesOf = (operation) => Object.keys(operation.responses).join(' ');

describe('OpenAPI', () => {
  it("documents a bound parameter with its key's type, never the entity", async () => {
    @Controller()
    class Things {
      @Get('uuid/:id') uuid(@Bind() _thing: ByUuid) {}
      @Get('number/:id') number(@Bind(ByNumber) _thing, @Param('id') _id: string) {}
      @Get('text/:thing') text(@Bind() _thing: Thing) {}
      @Get('enums/:tag/:level') enums(@Bind(Tag, 'tag') _tag, @Bind(Level, 'level') _level) {}
    }
    const { paths, components } = await documentOf([Things]);
    expect(paths['/uuid/{id}'].get.parameters).toEqual([
      pathParameter('id', { type: 'string', format: 'uuid' }),
    ]);
    expect(paths['/number/{id}'].get.parameters).toEqual([
      pathParameter('id', { type: 'integer' }),
    ]);
    expect(paths['/text/{thing}'].get.parameters).toEqual([
      pathParameter('thing', { type: 'string' }),
    ]);
    expect(paths['/enums/{tag}/{level}'].get.parameters).toEqual([
      pathParameter('tag', { type: 'string', enum: ['news', 'tips'] }),
      pathParameter('level', { type: 'number', enum: [0, 1] }),
    ]);
    expect(components.schemas).toEqual({});
  });

  it('adds the refusals that can happen, beside the success response', async () => {
    @Controller()
    class Things {
      @Get(':thing') @Can('view', 'thing') show(@Bind(Thing) _thing) {}
      @Delete(':thing') @HttpCode(204) remove(@Bind(Thing) _thing) {}
      @Post() @Can('create', Thing) create() {}
      @Get() list() {}
    }
    const { paths } = await documentOf([Things]);
    expect(statusesOf(paths['/{thing}'].get)).toBe('200 401 403 404');
    expect(statusesOf(paths['/{thing}'].delete)).toBe('204 404');
    expect(statusesOf(paths['/'].post)).toBe('201 401 403');
    expect(statusesOf(paths['/'].get)).toBe('200');
  });

  it("lets the user's own descriptions win, on the method and on the class", async () => {
    @Controller()
    @ApiResponse({ status: 401, description: 'Log in.' })
    class Things {
      @Get(':id')
      @ApiParam({ name: 'id', type: 'string', description: 'Mine.' })
      @Can('view', 'id')
      @ApiResponse({ status: 202, type: Thing })
      @ApiResponse({ status: 404, description: 'Gone.' })
      show(@Bind(ByNumber) _thing) {}
    }
    const { parameters, responses } = (await documentOf([Things])).paths['/{id}'].get;
    expect(parameters).toEqual([
      { ...pathParameter('id', { type: 'string' }), description: 'Mine.' },
    ]);
    expect(Object.keys(responses)).toEqual(['202', '401', '403', '404']);
    expect([responses[401].description, responses[404].description]).toEqual(['Log in.', 'Gone.']);
  });

  it("leaves the success response to Swagger's plugin where that describes one", async () => {
    @Controller()
    class Things {
      @Get(':thing') show(@Bind(Thing) _thing) {}
      static _OPENAPI_METADATA_FACTORY = () => ({ show: { type: Thing } });
    }
    const { responses } = (await documentOf([Things])).paths['/{thing}'].get;
    expect(Object.keys(responses)).toEqual(['200', '404']);
    expect(responses[200].content['application/json'].schema.$ref).toBe(
      '#/components/schemas/Thing',
    );
  });

  it("covers a resource, and a parameter in a RouterModule's prefix", async () => {
    @Controller()
    @AuthorizeResource(ByUuid)
    class Things {
      @Get('details') findOne() {}
    }
    @Module({ controllers: [Things] })
    class ThingsModule {}
    const { paths } = await documentOf(
      [],
      [ThingsModule, RouterModule.register([{ path: ':id', module: ThingsModule }])],
    );
    expect(paths['/{id}/details'].get.parameters).toEqual([
      pathParameter('id', { type: 'string', format: 'uuid' }),
    ]);
    expect(statusesOf(paths['/{id}/details'].get)).toBe('200 401 403 404');
  });

  it('says of an inherited handler only what holds in every controller', async () => {
    class Base {
      @Get(':id') show(@Bind(ByNumber) _thing) {}
    }
    @Controller('closed')
    @Can('view', 'id')
    class Closed extends Base {}
    @Controller('open')
    class Open extends Base {}
    const { get } = (await documentOf([Closed, Open])).paths['/open/{id}'];
    expect([statusesOf(get), get.parameters]).toEqual([
      '200 404',
      [pathParameter('id', { type: 'integer' })],
    ]);

    expect(statusesOf((await documentOf([Closed])).paths['/closed/{id}'].get)).toBe(
      '200 401 403 404',
    );
  });
});
