// VkFFT doing only the 14 real 2D transforms of an RK4 step, as seven round trips of noise.
//
// usage: vkfft_transforms N STEPS DEVICE_NAME
// Checks a forward transform and a round trip, and prints the milliseconds a step as JSON.
#include <glslang/Public/resource_limits_c.h>

#include <chrono>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "vkFFT.h"

#define MUST(call) must((call), #call)

static void must(int status, const char *what) {
  if (status == 0) return;
  fprintf(stderr, "%s failed with %d\n", what, status);
  exit(1);
}

struct Vulkan {
  VkPhysicalDevice adapter = nullptr;
  VkDevice device;
  VkQueue queue;
  VkCommandPool pool;
  VkFence fence;

  explicit Vulkan(const std::string &name) {
    VkApplicationInfo application{VK_STRUCTURE_TYPE_APPLICATION_INFO};
    application.apiVersion = VK_API_VERSION_1_1;
    VkInstanceCreateInfo instance_info{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    instance_info.pApplicationInfo = &application;
    VkInstance instance;
    MUST(vkCreateInstance(&instance_info, nullptr, &instance));
    uint32_t count = 16;
    VkPhysicalDevice adapters[16];
    MUST(vkEnumeratePhysicalDevices(instance, &count, adapters));
    for (uint32_t i = 0; i < count && !adapter; i++) {
      VkPhysicalDeviceProperties properties;
      vkGetPhysicalDeviceProperties(adapters[i], &properties);
      if (name.rfind(properties.deviceName, 0) == 0) adapter = adapters[i];
    }
    must(!adapter, "finding the device");

    float priority = 1;
    VkDeviceQueueCreateInfo queue_info{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority};
    VkDeviceCreateInfo device_info{VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, nullptr, 0, 1, &queue_info};
    MUST(vkCreateDevice(adapter, &device_info, nullptr, &device));
    vkGetDeviceQueue(device, 0, 0, &queue);
    VkCommandPoolCreateInfo pool_info{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr, VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    MUST(vkCreateCommandPool(device, &pool_info, nullptr, &pool));
    VkFenceCreateInfo fence_info{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    MUST(vkCreateFence(device, &fence_info, nullptr, &fence));
  }

  // Makes `buffer` in memory that the host can see, the device's own if it has such.
  float *mapped_buffer(uint64_t bytes, VkBuffer &buffer) {
    VkBufferCreateInfo info{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, bytes, VK_BUFFER_USAGE_STORAGE_BUFFER_BIT};
    MUST(vkCreateBuffer(device, &info, nullptr, &buffer));
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    VkPhysicalDeviceMemoryProperties kinds;
    vkGetPhysicalDeviceMemoryProperties(adapter, &kinds);
    const auto wanted = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT | VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
    VkMemoryAllocateInfo allocation{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size, 0};
    uint32_t &kind = allocation.memoryTypeIndex;
    while (kind < kinds.memoryTypeCount && !(needs.memoryTypeBits >> kind & 1 && (kinds.memoryTypes[kind].propertyFlags & wanted) == wanted)) kind++;
    must(kind == kinds.memoryTypeCount, "finding device memory that the host can see");
    VkDeviceMemory memory;
    MUST(vkAllocateMemory(device, &allocation, nullptr, &memory));
    MUST(vkBindBufferMemory(device, buffer, memory, 0));
    void *data;
    MUST(vkMapMemory(device, memory, 0, bytes, 0, &data));
    return static_cast<float *>(data);
  }

  // Runs transforms (-1 forward, 1 inverse), and returns the seconds from submission to the end.
  double run(VkFFTApplication &fft, const std::vector<int> &directions) {
    VkCommandBufferAllocateInfo allocation{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    VkCommandBuffer commands;
    MUST(vkAllocateCommandBuffers(device, &allocation, &commands));
    VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    MUST(vkBeginCommandBuffer(commands, &begin));
    VkFFTLaunchParams launch{};
    launch.commandBuffer = &commands;
    for (int direction : directions) MUST(VkFFTAppend(&fft, direction, &launch));
    MUST(vkEndCommandBuffer(commands));
    VkSubmitInfo submission{VK_STRUCTURE_TYPE_SUBMIT_INFO};
    submission.commandBufferCount = 1;
    submission.pCommandBuffers = &commands;
    auto start = std::chrono::steady_clock::now();
    MUST(vkQueueSubmit(queue, 1, &submission, VK_NULL_HANDLE));
    MUST(vkQueueWaitIdle(queue));
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
};

int main(int argc, char **argv) {
  if (argc != 4) return fputs("usage: vkfft_transforms N STEPS DEVICE_NAME\n", stderr), 2;
  const uint64_t n = atoi(argv[1]), steps = atoi(argv[2]), stride = n + 2;
  Vulkan vulkan(argv[3]);
  uint64_t bytes = 4 * stride * n;
  VkBuffer buffer;
  float *data = vulkan.mapped_buffer(bytes, buffer);

  VkFFTConfiguration configuration{};
  configuration.FFTdim = 2;
  configuration.size[0] = configuration.size[1] = n;
  configuration.performR2C = configuration.normalize = 1;
  configuration.physicalDevice = &vulkan.adapter;
  configuration.device = &vulkan.device;
  configuration.queue = &vulkan.queue;
  configuration.commandPool = &vulkan.pool;
  configuration.fence = &vulkan.fence;
  configuration.buffer = &buffer;
  configuration.bufferSize = &bytes;
  VkFFTApplication fft{};
  MUST(initializeVkFFT(&fft, configuration));

  std::mt19937 generator(1);
  std::normal_distribution<float> normal;
  std::vector<float> original(stride * n);
  double mode = 0;
  for (uint64_t y = 0; y < n; y++)
    for (uint64_t x = 0; x < n; x++) {
      data[y * stride + x] = original[y * stride + x] = normal(generator);
      mode += original[y * stride + x] * cos(2 * M_PI * (3 * x + 2 * y) / n);
    }
  vulkan.run(fft, {-1});
  must(!(fabs(data[2 * stride + 2 * 3] - mode) < 1e-4 * n), "the forward transform's check");
  vulkan.run(fft, {1});
  double squares = 0;
  for (uint64_t i = 0; i < stride * n; i++) squares += i % stride < n ? pow(data[i] - original[i], 2) : 0;
  const double error = sqrt(squares) / n;
  must(!(error < 1e-5), "the round trip's check");

  // The step has ten transforms to the grid and four back, but only paired ones keep the noise's size.
  std::vector<int> directions;
  for (uint64_t trip = 0; trip < 7 * steps; trip++) directions.insert(directions.end(), {-1, 1});
  printf("{\"ms_per_step\": %g, \"round_trip_error\": %g}\n", 1e3 * vulkan.run(fft, directions) / steps, error);
}
