// Prints the statistics and the assembly of one SPIR-V kernel, as Mesa's RADV driver compiles it.
// RADV_FORCE_FAMILY names the Radeon, so none need be present. instructions.py reads the output.
//
// usage: radeon_assembly < KERNEL.spv
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

// More than the engine has buffers. Binding 0 is its one uniform buffer.
#define BINDINGS 40
#define MOST_ITEMS 64

static void require(VkResult result, const char *what) {
    if (result < VK_SUCCESS) {
        fprintf(stderr, "cannot %s: Vulkan error %d\n", what, result);
        exit(1);
    }
}

// wgpu turns on robust buffer access wherever a device has it, and that changes which loads may be merged.
static VkDevice open_as_wgpu_does(void) {
    VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_2};
    VkInstanceCreateInfo instance_info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
    VkInstance instance;
    require(vkCreateInstance(&instance_info, NULL, &instance), "load RADV");
    VkPhysicalDevice radeon;
    uint32_t count = 1;
    require(vkEnumeratePhysicalDevices(instance, &count, &radeon), "find the Radeon");

    const char *extensions[] = {"VK_KHR_pipeline_executable_properties", "VK_EXT_robustness2"};
    VkPhysicalDeviceFeatures features = {.robustBufferAccess = VK_TRUE, .shaderInt64 = VK_TRUE};
    VkPhysicalDeviceRobustness2FeaturesEXT robustness = {
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ROBUSTNESS_2_FEATURES_EXT, .robustBufferAccess2 = VK_TRUE};
    float priority = 1;
    VkDeviceQueueCreateInfo queue = {
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
    VkDeviceCreateInfo device_info = {
        VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &robustness, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
        .enabledExtensionCount = 2, .ppEnabledExtensionNames = extensions, .pEnabledFeatures = &features};
    VkDevice device;
    require(vkCreateDevice(radeon, &device_info, NULL, &device), "open the Radeon");
    return device;
}

static VkPipelineLayout layout_of_every_kernel(VkDevice device) {
    VkDescriptorSetLayoutBinding bindings[BINDINGS];
    for (uint32_t at = 0; at < BINDINGS; at++) {
        VkDescriptorType type = at == 0 ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
        bindings[at] = (VkDescriptorSetLayoutBinding){at, type, 1, VK_SHADER_STAGE_COMPUTE_BIT, NULL};
    }
    VkDescriptorSetLayoutCreateInfo set_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = BINDINGS, .pBindings = bindings};
    VkDescriptorSetLayout set;
    require(vkCreateDescriptorSetLayout(device, &set_info, NULL, &set), "describe the bindings");
    VkPipelineLayoutCreateInfo layout_info = {
        VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set};
    VkPipelineLayout layout;
    require(vkCreatePipelineLayout(device, &layout_info, NULL, &layout), "make the layout");
    return layout;
}

static VkPipeline compile_standard_input(VkDevice device) {
    static uint32_t words[4 << 20];
    VkShaderModuleCreateInfo module_info = {
        VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, .codeSize = fread(words, 1, sizeof words, stdin), .pCode = words};
    VkPipelineShaderStageCreateInfo stage = {
        VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT, .pName = "main"};
    require(vkCreateShaderModule(device, &module_info, NULL, &stage.module), "read the kernel");
    VkComputePipelineCreateInfo pipeline_info = {
        VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, .stage = stage, .layout = layout_of_every_kernel(device),
        .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR |
                 VK_PIPELINE_CREATE_CAPTURE_INTERNAL_REPRESENTATIONS_BIT_KHR};
    VkPipeline pipeline;
    require(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &pipeline_info, NULL, &pipeline), "compile the kernel");
    return pipeline;
}

#define EXTENSION(name) ((PFN_##name)vkGetDeviceProcAddr(device, #name))

int main(void) {
    VkDevice device = open_as_wgpu_does();
    VkPipelineExecutableInfoKHR kernel = {
        VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INFO_KHR, .pipeline = compile_standard_input(device)};

    static VkPipelineExecutableStatisticKHR statistics[MOST_ITEMS];
    static VkPipelineExecutableInternalRepresentationKHR forms[MOST_ITEMS];
    for (int i = 0; i < MOST_ITEMS; i++) {
        statistics[i].sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_STATISTIC_KHR;
        forms[i].sType = VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INTERNAL_REPRESENTATION_KHR;
    }
    uint32_t count = MOST_ITEMS;
    require(EXTENSION(vkGetPipelineExecutableStatisticsKHR)(device, &kernel, &count, statistics), "get statistics");
    for (uint32_t i = 0; i < count; i++) {
        printf("%s: %llu\n", statistics[i].name, (unsigned long long)statistics[i].value.u64);
    }

    // The first call gives each form's size, and the second fills those that have room. The assembly is the last.
    count = MOST_ITEMS;
    require(EXTENSION(vkGetPipelineExecutableInternalRepresentationsKHR)(device, &kernel, &count, forms), "list forms");
    VkPipelineExecutableInternalRepresentationKHR *assembly = &forms[count - 1];
    assembly->pData = calloc(assembly->dataSize + 1, 1);
    require(EXTENSION(vkGetPipelineExecutableInternalRepresentationsKHR)(device, &kernel, &count, forms), "read forms");
    printf("\n%s", (const char *)assembly->pData);
}
